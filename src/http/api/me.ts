import { z } from 'zod';
import { listOwnFactors, renameFactor, renewRecoveryCodes } from '../../identity/factors/own-factors.js';
import { removeFactor } from '../../identity/factors/remove.js';
import { confirmTotp, startTotp } from '../../identity/factors/totp.js';
import { confirmPasskey, startPasskey } from '../../identity/factors/webauthn/register.js';
import { whoAmI } from '../../identity/me.js';
import { changePassword } from '../../identity/passwords/change.js';
import { endOtherSessions, endOwnSession, listOwnSessions } from '../../identity/sessions/own-sessions.js';
import { browserCookie } from '../cookies.js';
import { noContent } from '../reply.js';
import { onBoth, people, type Route } from '../route.js';
import { endpoint, type Presentation } from './endpoint.js';

const own = { listeners: onBoth, credentials: people, rate: 'api' } as const;

const markingBrowser: Presentation<{ browserMarks: string }> = {
  schema: z.void(),
  reply: (visit, { browserMarks }) =>
    visit.credential?.via === 'header' ? noContent : { ...noContent, cookies: [browserCookie(visit, browserMarks)] },
};

export const meRoutes: Route[] = [
  endpoint(whoAmI, { ...own, at: 'GET /v1/me' }),
  endpoint(changePassword, { ...own, at: 'POST /v1/me/password', rate: 'sign-in', presentation: markingBrowser }),
  endpoint(listOwnSessions, { ...own, at: 'GET /v1/me/sessions' }),
  endpoint(endOtherSessions, { ...own, at: 'DELETE /v1/me/sessions' }),
  endpoint(endOwnSession, { ...own, at: 'DELETE /v1/me/sessions/:id' }),
  endpoint(listOwnFactors, { ...own, at: 'GET /v1/me/factors' }),
  endpoint(startTotp, { ...own, at: 'POST /v1/me/factors/totp/start' }),
  endpoint(confirmTotp, { ...own, at: 'POST /v1/me/factors/totp/confirm' }),
  endpoint(startPasskey, { ...own, at: 'POST /v1/me/factors/webauthn/start' }),
  endpoint(confirmPasskey, { ...own, at: 'POST /v1/me/factors/webauthn/confirm' }),
  endpoint(renameFactor, { ...own, at: 'PATCH /v1/me/factors/:id' }),
  endpoint(removeFactor, { ...own, at: 'DELETE /v1/me/factors/:id' }),
  endpoint(renewRecoveryCodes, { ...own, at: 'POST /v1/me/recovery-codes' }),
];
