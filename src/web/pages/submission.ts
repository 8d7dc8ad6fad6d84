import { Problem } from '../../platform/problem.js';
import { tenantOfForm } from '../forms/id.js';
import { readForm } from '../request/body.js';
import { singleValues } from '../request/parameters.js';
import type { RequestContext, Route } from '../route.js';
import type { Fields } from './page-state.js';
import { decryptForSession, encryptForSession, requireFormToken } from './session-bound.js';

export interface Submission {
  fields: Fields;
  /** Missing if a program sent the form. */
  formId?: string | undefined;
}

/** A form submission that is waiting for step-up. */
interface Interrupted extends Submission {
  path: string;
}

const purpose = 'interrupted form';

export const encryptInterruptedForm = (request: RequestContext, fields: Fields, formId?: string): string =>
  encryptForSession(request, purpose, { path: request.url.pathname, fields, formId } satisfies Interrupted);

export const decryptInterruptedForm = (request: RequestContext, resume: string): Interrupted =>
  decryptForSession(request, purpose, resume);

const bodies = new WeakMap<Request, Promise<Fields>>();

/** The result is cached, because a body can be read only once. */
function readBody({ raw }: RequestContext): Promise<Fields> {
  const body = bodies.get(raw) ?? readForm(raw).then(singleValues);
  bodies.set(raw, body);
  return body;
}

export const wasRead = ({ raw }: RequestContext): boolean => bodies.has(raw);

/** Skips the CSRF check, so the result must never be acted on. */
export async function readUnverifiedSubmission(request: RequestContext): Promise<Submission> {
  const { formToken: _, formId, ...fields } = await readBody(request);
  return { fields, formId };
}

/** Reads a form and checks its CSRF token. After step-up, it gives the form that was interrupted. */
export async function readSubmission(
  request: RequestContext,
  { permission }: Pick<Route, 'permission'>,
): Promise<Submission> {
  const submission = await readUnverifiedSubmission(request);
  // A public form does not use the session, and may have been opened before sign-in. The origin check prevents CSRF.
  if (permission === 'anyone') return submission;
  requireFormToken(request, (await readBody(request)).formToken);
  // Another tab may have moved the session to another tenant.
  const shownIn = tenantOfForm(submission.formId);
  if (shownIn && shownIn !== request.context.tenantId) throw new Problem('invalid_form_token');
  const { resume } = submission.fields;
  const interrupted = resume ? decryptInterruptedForm(request, resume) : undefined;
  return interrupted?.path === request.url.pathname ? interrupted : submission;
}
