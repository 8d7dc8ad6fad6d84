import { z } from 'zod';
import { type StartedSession, startedSessionSchema } from '../../identity/sessions/store.js';
import { json } from '../reply.js';
import { cookiesForNewSession } from '../session-delivery.js';
import type { Presentation } from './endpoint.js';

/** A session goes out either as cookies or as a token, never both: a script must not learn what is in a cookie. */
export const asNewSession: Presentation<StartedSession> = {
  schema: startedSessionSchema.pick({ owes: true }).extend({ token: z.string().optional().describe('With `bearer`.') }),
  async reply(visit, started, { bearer }) {
    const { owes, token } = started;
    return bearer ? json({ owes, token }) : { ...json({ owes }), cookies: await cookiesForNewSession(visit, started) };
  },
};
