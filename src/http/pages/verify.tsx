import { refusalOf } from '../../access/requirement.js';
import { startChallenge, verifyChallenge } from '../../identity/factors/verify.js';
import { confirmPassword } from '../../identity/sessions/step-up.js';
import { type Reply, redirect } from '../reply.js';
import { onBoth, type Route, type Visit } from '../route.js';
import { goOn, nextOf, safeNext } from './kit/onward.js';
import { form, page, type Shown } from './kit/page.js';
import { ProofPrompt } from './kit/proof-prompt.js';
import type { Failure, Fields, Markup } from './kit/scene.js';
import { openInterrupted } from './kit/submission.js';

function show(visit: Visit): Shown {
  const isProved = !refusalOf(visit.context, { permission: 'signing-in', freshness: 'fresh' });
  return isProved ? redirect(nextOf(visit), 302) : <ProofPrompt visit={visit} next={nextOf(visit)} />;
}

/** With 307 the browser sends this body on to the interrupted form, which finds its own fields in `resume`. */
function carryOn(visit: Visit, { resume, next }: Fields): Reply {
  return resume ? redirect(openInterrupted(visit, resume).path, 307) : goOn(visit, safeNext(visit, next));
}

function again(visit: Visit, { fields: { next, resume } }: Failure): Markup {
  return <ProofPrompt visit={visit} next={next && safeNext(visit, next)} resume={resume} />;
}

export const verifyRoutes: Route[] = [
  page(startChallenge, { listeners: onBoth, at: 'GET /verify', rate: 'none', show }),
  form(verifyChallenge, {
    listeners: onBoth,
    at: 'POST /verify',
    rate: 'api',
    async submit(visit, fields) {
      const kind = fields.kind === 'recovery' ? 'recovery' : 'totp';
      const { challengeId } = await startChallenge(visit.context, { kind });
      await verifyChallenge(visit.context, { challengeId, code: fields.code ?? '' });
      return carryOn(visit, fields);
    },
    again,
  }),

  // The address bar shows this path after a wrong password.
  page(confirmPassword, { listeners: onBoth, at: 'GET /verify/password', rate: 'none', show }),
  form(confirmPassword, {
    listeners: onBoth,
    at: 'POST /verify/password',
    rate: 'sign-in',
    async submit(visit, fields) {
      await confirmPassword(visit.context, { password: fields.password ?? '' });
      return carryOn(visit, fields);
    },
    again,
  }),
];
