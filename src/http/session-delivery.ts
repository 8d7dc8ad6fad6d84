import { signOut } from '../identity/sessions/own-sessions.js';
import type { StartedSession } from '../identity/sessions/store.js';
import { browserCookie, sessionCookies } from './cookies.js';
import type { Visit } from './route.js';

/** Gives a browser the cookies of its new session, and ends the one that they replace. */
export async function cookiesForNewSession(visit: Visit, started: StartedSession): Promise<string[]> {
  if (visit.credential?.via === 'session-cookie') await signOut(visit.context, {});
  return [...sessionCookies(visit, started.token), browserCookie(visit, started.browserMarks)];
}
