import type { Problem } from '../platform/problem.js';
import { problemPage, redirectForProblem } from '../web/pages/refusal.js';
import { problemReply, type Reply, redirect } from '../web/reply.js';
import { type Incoming, isNavigation, isSafe } from '../web/request/incoming.js';
import { confirmInNewTab, signInInNewTab } from './pages/new-tab.js';

export interface Refusal {
  problem: Problem;
  requestId: string;
  /** The URL to return to after sign-in or step-up, if it is known. */
  next?: string | undefined;
  /** The origin of Wardkeep's pages. Traefik would resolve a relative redirect against Wardkeep's internal address. */
  pagesOrigin?: string;
}

/** Where to redirect a navigation, if there is a page that can resolve the refusal, such as sign-in. */
export function redirectLocation(incoming: Incoming, { problem, next, pagesOrigin = '' }: Refusal): string | undefined {
  if (next === undefined || !isSafe(incoming) || !isNavigation(incoming)) return undefined;
  const path = redirectForProblem(incoming, problem, next)?.headers?.Location;
  return path && pagesOrigin + path;
}

/** A navigation is redirected to a page that can resolve the refusal. Other requests get a problem response. */
export function gateRefusalReply(incoming: Incoming, refusal: Refusal): Reply {
  const { problem, requestId } = refusal;
  if (!isNavigation(incoming)) return problemReply(problem, requestId);
  const location = redirectLocation(incoming, refusal);
  if (location) return redirect(location, 302);
  if (problem.code === 'step_up_required') return confirmInNewTab(incoming, problem);
  if (problem.code === 'unauthenticated') return signInInNewTab(incoming, problem);
  return problemPage(incoming, problem, requestId);
}
