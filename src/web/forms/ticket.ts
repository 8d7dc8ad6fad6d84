import { setTimeout as sleep } from 'node:timers/promises';
import { costOf } from '../../kernel/limits/allowance.js';
import { spend } from '../../kernel/limits/counters.js';
import { clientNetwork } from '../../kernel/limits/rate-limit.js';
import type { Requirement } from '../../kernel/requirement.js';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import type { TenantId } from '../../platform/ids.js';
import type { Problem } from '../../platform/problem.js';
import { secondsBetween, secondsPerDay } from '../../platform/time.js';
import type { Submission } from '../pages/submission.js';
import { type Reply, redirect } from '../reply.js';
import type { RequestContext } from '../route.js';
import { tenantOfForm } from './id.js';
import { claimState, deleteState, loadState } from './state.js';

// What is stored about one submission: the claim that makes it single-use, and its result.

/** Names a submission. The id appears in the result's URL, and is of no use without the browser's cookie. */
export interface Ticket {
  id: string;
  cookie: string;
}

export type StoredProblem = Pick<Problem, 'code' | 'detail' | 'explanation' | 'fieldErrors' | 'retryAfterSeconds'>;

export type Outcome =
  | { kind: 'page' | 'once' | 'redirect'; reply: Reply }
  | { kind: 'query'; submission: Submission }
  | { kind: 'refusal'; problem: StoredProblem; requestId: string; submission: Submission | undefined }
  | { kind: 'unsent'; submission: Submission | undefined };

export type Result = Outcome & { at: Date; sessionId: string | undefined; tenantId: TenantId };

export const resultParameter = 'result';

const doubleClickSeconds = 10;
const maxWaitSeconds = 30;
const pollMilliseconds = 100;
const typedSeconds = 30 * 60;

/** None is shorter than `maxWaitSeconds`, or a duplicate would wait for a result that has expired. */
const lifetimeSeconds: Record<Outcome['kind'], number> = {
  redirect: maxWaitSeconds,
  once: maxWaitSeconds,
  page: 5 * 60,
  query: typedSeconds,
  refusal: typedSeconds,
  unsent: typedSeconds,
};

const maxTypedBytes = 32 * 1024;
const anonymousPerMinute = { network: 60, installation: 600 };

const secretOf = ({ id, cookie }: Ticket, part: 'claim' | 'result' | 'shown'): string =>
  JSON.stringify([part, id, cookie]);

export const sessionIdOf = ({ context: { caller } }: RequestContext): string | undefined =>
  caller.kind === 'session' ? caller.session.id : undefined;

/** The same form with the same values gives the same ticket. Other values are another action. */
export function ticketOf({ services, url }: RequestContext, cookie: string, { formId, fields }: Submission): Ticket {
  const sent = JSON.stringify([url.pathname, url.search, formId, fields]);
  return { id: blindIndex(services.keyring.stable, 'form ticket', sent).toString('base64url'), cookie };
}

export function redirectToResult({ url }: RequestContext, { id }: Ticket): Reply {
  const query = new URLSearchParams(url.search);
  query.set(resultParameter, id);
  return redirect(`${url.pathname}?${query}`);
}

export const isSmall = (value: unknown): boolean => Buffer.byteLength(JSON.stringify(value)) <= maxTypedBytes;

/** Bounds what is stored for requests that no account's rate limit bounds. */
export async function spendAnonymousStorage({ services, context }: RequestContext): Promise<boolean> {
  const isWithin = async (subject: string, burst: number): Promise<boolean> => {
    const counter = blindIndex(services.keyring.stable, 'rate counter', 'form state', subject);
    return (await spend(services, { counter, costMicroseconds: costOf(burst, 60), burst })) === undefined;
  };
  const { network, installation } = anonymousPerMinute;
  return (await isWithin(clientNetwork(context), network)) && isWithin('installation', installation);
}

export function claim(request: RequestContext, ticket: Ticket): Promise<boolean> {
  const { services } = request;
  const seconds = sessionIdOf(request) ? secondsPerDay : typedSeconds;
  return claimState(services, secretOf(ticket, 'claim'), services.clock(), seconds);
}

export const releaseClaim = ({ services }: RequestContext, ticket: Ticket): Promise<void> =>
  deleteState(services, secretOf(ticket, 'claim'));

export const findClaimTime = ({ services }: RequestContext, ticket: Ticket): Promise<Date | undefined> =>
  loadState(services, secretOf(ticket, 'claim'));

export async function saveResult(
  request: RequestContext,
  { permission }: Requirement,
  ticket: Ticket,
  outcome: Outcome,
): Promise<void> {
  const { services, context } = request;
  // A form whose session has ended belongs to the tenant in which it was shown.
  const tenantId = (outcome.kind === 'unsent' && tenantOfForm(outcome.submission?.formId)) || context.tenantId;
  const result: Result = { ...outcome, at: services.clock(), sessionId: sessionIdOf(request), tenantId };
  // No sign-out ends a public form's result, which may hold a link's token.
  const seconds = Math.min(lifetimeSeconds[outcome.kind], permission === 'anyone' ? lifetimeSeconds.page : Infinity);
  // A duplicate waits for a redirect, so an erasure leaves that.
  const erasedWith = outcome.kind === 'redirect' ? undefined : tenantId;
  await claimState(services, secretOf(ticket, 'result'), result, seconds, erasedWith);
}

export const loadResult = ({ services }: RequestContext, ticket: Ticket): Promise<Result | undefined> =>
  loadState(services, secretOf(ticket, 'result'));

/** True for the first caller only. */
export const claimDisplay = ({ services }: RequestContext, ticket: Ticket): Promise<boolean> =>
  claimState(services, secretOf(ticket, 'shown'), true, lifetimeSeconds.once);

export const isRecent = ({ services }: RequestContext, { at }: Result): boolean =>
  secondsBetween(at, services.clock()) <= doubleClickSeconds;

/** After a double click the browser discards the first answer, so the second must be the same, with its cookies. */
async function replay(request: RequestContext, ticket: Ticket, result: Result): Promise<Reply> {
  if (!('reply' in result) || !isRecent(request, result)) return redirectToResult(request, ticket);
  if (result.kind === 'redirect') return result.reply;
  if (result.kind === 'once') await deleteState(request.services, secretOf(ticket, 'shown'));
  return { ...redirectToResult(request, ticket), cookies: result.reply.cookies };
}

/** Waits for the request that holds the claim. Gives undefined if there is none, or if it was refused. */
export async function answerDuplicate(request: RequestContext, ticket: Ticket): Promise<Reply | undefined> {
  for (let waited = 0; waited < maxWaitSeconds * 1000; waited += pollMilliseconds) {
    const claimedAt = await findClaimTime(request, ticket);
    if (!claimedAt) return undefined;
    const result = await loadResult(request, ticket);
    if (result) return replay(request, ticket, result);
    if (secondsBetween(claimedAt, request.services.clock()) >= maxWaitSeconds) break;
    await sleep(pollMilliseconds);
  }
  return redirectToResult(request, ticket);
}
