import { enforce, refusalOf } from '../../kernel/requirement.js';
import { Problem } from '../../platform/problem.js';
import { readCookie } from '../cookies.js';
import { isOwnForm } from '../forms/id.js';
import {
  claimDisplay,
  findClaimTime,
  isRecent,
  loadResult,
  type Result,
  resultParameter,
  type StoredProblem,
  sessionIdOf,
  type Ticket,
} from '../forms/ticket.js';
import { messages } from '../messages.js';
import { asProblem } from '../outcome.js';
import { type Reply, redirect } from '../reply.js';
import type { RequestContext } from '../route.js';
import { type FormDefinition, showRefusal, toReply } from './form-definition.js';
import { AlreadySent, NotSent } from './form-notices.js';
import type { Submission } from './submission.js';

/** The router redirects this to the nearest page, if the form's path has none. */
const formPageOf = ({ url }: RequestContext): string => url.pathname + url.search;

/** Pages build links from their own URL, which must not lead back to the result. */
function withoutTicket(request: RequestContext): RequestContext {
  const url = new URL(request.url);
  url.searchParams.delete(resultParameter);
  return { ...request, url };
}

const restoreProblem = ({ code, detail, explanation, fieldErrors, retryAfterSeconds }: StoredProblem): Problem =>
  new Problem(code, { detail: detail && explanation, errors: fieldErrors, retryAfterSeconds });

/** Offers sign-in, and then gives what was typed back to the same account. It never sends the form. */
export async function showUnsent(
  request: RequestContext,
  form: FormDefinition,
  submission: Submission | undefined,
): Promise<Reply> {
  const page = withoutTicket(request);
  if (!sessionIdOf(request)) {
    const next = formPageOf(submission ? request : page);
    const signIn = `${request.root}/sign-in?${new URLSearchParams({ next })}`;
    return { ...(await toReply(page, <NotSent signIn={signIn} isKept={submission !== undefined} />)), status: 403 };
  }
  if (!form.again || !submission?.formId || !isOwnForm(request, submission.formId)) {
    return { ...(await toReply(page, <NotSent back={formPageOf(page)} />)), status: 403 };
  }
  await enforce(request.context, { permission: form.permission, freshness: 'any' });
  const problem = new Problem('invalid_form_token', { detail: messages('notSent.restored') });
  const failure = { problem, fields: submission.fields };
  return toReply(page, form.again(page, failure), failure);
}

async function runQuery(request: RequestContext, form: FormDefinition, submission: Submission): Promise<Reply> {
  try {
    return await toReply(request, form.submit(request, submission.fields));
  } catch (error) {
    const problem = asProblem(error);
    if (problem.code === 'internal_error') throw error;
    return showRefusal(request, form, problem, () => submission);
  }
}

/** Gives undefined if the result may not be shown, or not again. */
async function showStored(
  request: RequestContext,
  form: FormDefinition,
  ticket: Ticket,
  result: Result,
): Promise<Reply | undefined> {
  // A session keeps its id when it moves to another tenant.
  const isSameSession =
    form.permission === 'anyone' ||
    (result.sessionId === sessionIdOf(request) && result.tenantId === request.context.tenantId);
  if (result.kind === 'refusal') {
    const { submission, requestId } = result;
    const refused = { ...request, context: { ...request.context, requestId } };
    const problem = restoreProblem(result.problem);
    if (isSameSession) return showRefusal(refused, form, problem, submission && (() => submission));
    // The refusal itself may have ended the session, as a cloned passkey does.
    return isRecent(request, result) ? showRefusal(refused, form, new Problem(problem.code)) : undefined;
  }
  if (!isSameSession) return undefined;
  if (result.kind === 'query') return runQuery(request, form, result.submission);
  if (result.kind !== 'page' && result.kind !== 'once') return undefined;
  if (refusalOf(request.context, { permission: form.permission, freshness: 'any' })) return undefined;
  return result.kind === 'page' || (await claimDisplay(request, ticket)) ? { ...result.reply, cookies: [] } : undefined;
}

/** Answers the GET to which a form has redirected, and any later reload of it. */
export async function showResult(request: RequestContext, form: FormDefinition): Promise<Reply> {
  const ticket = { id: request.url.searchParams.get(resultParameter) ?? '', cookie: readCookie(request, 'form') ?? '' };
  const result = await loadResult(request, ticket);
  if (result?.kind === 'unsent') return showUnsent(request, form, result.submission);
  const page = withoutTicket(request);
  const stored = result && (await showStored(page, form, ticket, result));
  if (stored) return stored;
  const wasSent = form.permission !== 'anyone' && sessionIdOf(request) && (await findClaimTime(request, ticket));
  if (!wasSent) return redirect(formPageOf(page));
  return { ...(await toReply(page, <AlreadySent back={formPageOf(page)} />)), status: 410 };
}
