import type { RateClass } from '../../kernel/limits/rate-limit.js';
import { type Requirement, refusalOf } from '../../kernel/requirement.js';
import { formatMessage } from '../../platform/messages/format.js';
import type { Problem } from '../../platform/problem.js';
import { asProblem } from '../outcome.js';
import type { Reply } from '../reply.js';
import type { RequestContext } from '../route.js';
import type { Failure, Fields, Markup } from './page-state.js';
import { problemPage, redirectForProblem } from './refusal.js';
import { render } from './render.js';
import { encryptInterruptedForm, type Submission } from './submission.js';

/** Markup to show, or a whole reply such as a redirect. */
export type PageResult = Markup | Reply;

export interface FormBehaviour {
  submit(request: RequestContext, fields: Fields): Promise<PageResult> | PageResult;
  /**
   * The page to show after an error. Its layout displays the error, and its fields keep the submitted values. It runs
   * again on each reload.
   */
  again?(request: RequestContext, failure: Failure): Promise<PageResult> | PageResult;
  /**
   * What a reload of the page from `submit` does. By default it shows a stored copy, for a few minutes.
   * - `once`: shows no copy, because each view must be authorised and audited. The default under the `reveal` rate.
   * - `repeat`: runs `submit` again. For a form that only reads, such as a search.
   * - `direct`: sends the form again, because nothing is stored. For a form that is harmless to repeat.
   */
  result?: 'once' | 'repeat' | 'direct';
}

export interface FormDefinition extends FormBehaviour, Requirement {
  rate: RateClass;
}

export async function toReply(
  request: RequestContext,
  pending: Promise<PageResult> | PageResult,
  failure?: Failure,
): Promise<Reply> {
  const shown = await pending;
  return 'status' in shown ? shown : render(request.services, { root: request.root, request, failure }, shown);
}

export const redirectOrShowProblem = (request: RequestContext, problem: Problem, next: string): Reply =>
  redirectForProblem(request, problem, next) ?? problemPage(request, problem, request.context.requestId);

type ReadSubmission = () => Promise<Submission> | Submission;

async function offerRetry(
  request: RequestContext,
  form: FormDefinition,
  problem: Problem,
  read: ReadSubmission,
): Promise<Reply | undefined> {
  if (problem.code === 'step_up_required') {
    const { fields, formId } = await read();
    const resume = encryptInterruptedForm(request, fields, formId);
    const reason = problem.detail && formatMessage(problem.explanation, request.locale);
    return toReply(request, request.site.stepUpPrompt(request, { resume }, reason));
  }
  const isFixable = problem.code !== 'internal_error' && problem.code !== 'mfa_enrollment_required';
  if (!form.again || !isFixable || refusalOf(request.context, form)) return undefined;
  const failure = { problem, fields: (await read()).fields };
  return toReply(request, form.again(request, failure), failure);
}

/** The step-up prompt, or the form with its error. If neither helps, or `read` is missing, only the problem. */
export async function showRefusal(
  request: RequestContext,
  form: FormDefinition,
  problem: Problem,
  read?: ReadSubmission,
): Promise<Reply> {
  // The router redirects a GET of the form's path to the nearest page.
  const next = request.url.pathname;
  try {
    const retry = read && (await offerRetry(request, form, problem, read));
    return retry ?? redirectOrShowProblem(request, problem, next);
  } catch (err) {
    const further = asProblem(err);
    if (further.code === 'internal_error') throw err;
    return redirectOrShowProblem(request, further, next);
  }
}
