import type { Problem } from '../../platform/problem.js';
import type { ProblemCode } from '../../platform/problem-catalogue.js';
import { readCookie } from '../cookies.js';
import { asProblem } from '../outcome.js';
import { type FormDefinition, showRefusal, toReply } from '../pages/form-definition.js';
import { showUnsent } from '../pages/form-result.js';
import { readSubmission, readUnverifiedSubmission, type Submission, wasRead } from '../pages/submission.js';
import type { Reply } from '../reply.js';
import { isNavigation } from '../request/incoming.js';
import type { RequestContext } from '../route.js';
import { randomText, withFormCookie } from './id.js';
import {
  answerDuplicate,
  claim,
  isSmall,
  type Outcome,
  redirectToResult,
  releaseClaim,
  saveResult,
  sessionIdOf,
  spendAnonymousStorage,
  type Ticket,
  ticketOf,
} from './ticket.js';

// A browser's form is acted on at most once, and answered by post/redirect/get. pages/form-result.tsx answers the GET.

/** The body of such a request may come from an attacker, so it is neither read nor shown. */
const foreignRequestCodes: readonly ProblemCode[] = ['unknown_host', 'cross_origin'];

const isFromBrowser = (request: RequestContext, { result }: FormDefinition, { formId }: Submission): boolean =>
  result !== 'direct' && formId !== undefined && isNavigation(request);

/** Stores an outcome that changed nothing, and so needs no claim. */
async function redirectToOutcome(
  request: RequestContext,
  form: FormDefinition,
  cookie: string,
  outcome: Outcome,
): Promise<Reply> {
  const ticket = { id: randomText(), cookie };
  await saveResult(request, form, ticket, outcome);
  return redirectToResult(request, ticket);
}

/** Keeps a failure of the store from hiding the action's own result or error. */
function logStoreFailure({ services, context: { requestId } }: RequestContext, err: unknown): void {
  services.log.warn({ err, requestId }, 'the state of a form could not be stored');
}

async function storeReply(request: RequestContext, form: FormDefinition, ticket: Ticket, reply: Reply): Promise<Reply> {
  if (reply.body === undefined) {
    await saveResult(request, form, ticket, { kind: 'redirect', reply });
    return reply;
  }
  if (typeof reply.body !== 'string') {
    // A download leaves its page open, and may be asked for again.
    await releaseClaim(request, ticket);
    return reply;
  }
  const kind = form.result === 'once' || form.rate === 'reveal' ? 'once' : 'page';
  await saveResult(request, form, ticket, { kind, reply });
  return { ...redirectToResult(request, ticket), cookies: reply.cookies };
}

async function actOnce(
  request: RequestContext,
  form: FormDefinition,
  ticket: Ticket,
  act: () => Promise<Reply>,
): Promise<Reply> {
  while (!(await claim(request, ticket))) {
    const duplicate = await answerDuplicate(request, ticket);
    if (duplicate) return duplicate;
  }
  const reply = await act().catch(async (error: unknown) => {
    // After an unexpected error the action may have taken effect, so its claim stays.
    const isRefused = asProblem(error).code !== 'internal_error';
    if (isRefused) await releaseClaim(request, ticket).catch((err) => logStoreFailure(request, err));
    throw error;
  });
  return storeReply(request, form, ticket, reply).catch((err) => {
    logStoreFailure(request, err);
    return reply;
  });
}

export async function handleForm(request: RequestContext, form: FormDefinition): Promise<Reply> {
  const submission = await readSubmission(request, form);
  const act = async (): Promise<Reply> => toReply(request, form.submit(request, submission.fields));
  const cookie = readCookie(request, 'form');
  if (!cookie || !isFromBrowser(request, form, submission)) return act();
  if (!sessionIdOf(request) && !(isSmall(submission) && (await spendAnonymousStorage(request)))) return act();
  if (form.result !== 'repeat') return actOnce(request, form, ticketOf(request, cookie, submission), act);
  return isSmall(submission) ? redirectToOutcome(request, form, cookie, { kind: 'query', submission }) : act();
}

/** Pages never fill in a password again, so none is stored. */
function withoutPasswords({ fields, formId }: Submission): Submission {
  const entries = Object.entries(fields).map(([name, value]) => [
    name,
    /^\w*pass(word|phrase)$/i.test(name) ? '' : value,
  ]);
  return { formId, fields: Object.fromEntries(entries) };
}

/** For a form whose session has ended. A browser that has lost all its cookies is given a new one. */
async function keepUnsent(request: RequestContext, form: FormDefinition, sent: Submission): Promise<Reply> {
  const cookie = readCookie(request, 'form') ?? randomText();
  // The first of two clicks may itself have replaced the session's token.
  const duplicate = await answerDuplicate(request, ticketOf(request, cookie, sent));
  if (duplicate) return duplicate;
  if (!(await spendAnonymousStorage(request))) return showUnsent(request, form, undefined);
  // Only the ended session could decrypt `resume`.
  const submission = form.again && isSmall(sent) && !sent.fields.resume ? withoutPasswords(sent) : undefined;
  return withFormCookie(
    request,
    await redirectToOutcome(request, form, cookie, { kind: 'unsent', submission }),
    cookie,
  );
}

/** Gives undefined if the refusal must be answered directly. */
async function storeRefusal(
  request: RequestContext,
  form: FormDefinition,
  problem: Problem,
  showsForm: boolean,
): Promise<Reply | undefined> {
  const sent = await readUnverifiedSubmission(request).catch(() => undefined);
  if (!sent || !isFromBrowser(request, form, sent)) return undefined;
  const verified = await readSubmission(request, form).catch(() => undefined);
  if (!verified) return keepUnsent(request, form, sent);
  const { code, detail, explanation, fieldErrors, retryAfterSeconds } = problem;
  const cookie = readCookie(request, 'form');
  if (!cookie || !isSmall(verified)) return undefined;
  const isBoundedByAccount = sessionIdOf(request) && code !== 'rate_limited';
  if (!isBoundedByAccount && !(await spendAnonymousStorage(request))) return undefined;
  // After step-up the form is acted on, so it needs all its fields.
  const submission = code === 'step_up_required' ? verified : withoutPasswords(verified);
  return redirectToOutcome(request, form, cookie, {
    kind: 'refusal',
    problem: { code, detail, explanation, fieldErrors, retryAfterSeconds },
    requestId: request.context.requestId,
    submission: showsForm ? submission : undefined,
  });
}

export async function refuseForm(request: RequestContext, form: FormDefinition, problem: Problem): Promise<Reply> {
  if (foreignRequestCodes.includes(problem.code)) return showRefusal(request, form, problem);
  // Showing the page again would return the data that the rate limit has just refused.
  const showsForm = problem.code !== 'rate_limited' || form.rate === 'sign-in' || wasRead(request);
  const canStore = isNavigation(request) && problem.status !== 503;
  const stored =
    canStore && (await storeRefusal(request, form, problem, showsForm).catch((err) => logStoreFailure(request, err)));
  return stored || showRefusal(request, form, problem, showsForm ? () => readSubmission(request, form) : undefined);
}
