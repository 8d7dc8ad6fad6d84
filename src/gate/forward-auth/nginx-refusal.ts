import { z } from 'zod';
import { verbatim } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import { maxTagLength, sourceLocale } from '../../platform/messages/locale.js';
import { Problem } from '../../platform/problem.js';
import { type ProblemCode, problemCatalogue } from '../../platform/problem-catalogue.js';
import { problemReply, type Reply, withHeaders } from '../../web/reply.js';
import { type Incoming, isNavigation } from '../../web/request/incoming.js';
import { localeOf } from '../../web/request/locale.js';
import { messages } from '../messages.js';
import { gateRefusalReply, type Refusal, redirectLocation } from '../refusal.js';

// nginx discards the body of a refused check, and turns any status except 401 and 403 into 500. So the refusal is
// encoded in a header, which nginx sends back to have it rendered. The request is decided, counted and audited only
// once.

const refusalHeader = z.object({
  code: z.enum(Object.keys(problemCatalogue) as ProblemCode[]),
  requestId: z.uuid(),
  detail: z.string().optional(),
  language: z.string().max(maxTagLength).optional(),
  retryAfterSeconds: z.coerce.number().int().min(0).optional(),
});

export function refusalForNginx(incoming: Incoming, refusal: Refusal): Reply {
  const { problem, requestId } = refusal;
  const fields = new URLSearchParams({ code: problem.code, requestId });
  const locale = isNavigation(incoming) ? localeOf(incoming) : sourceLocale;
  if (problem.detail !== undefined) fields.set('detail', formatMessage(problem.explanation, locale));
  if (incoming.accountLanguage) fields.set('language', incoming.accountLanguage);
  if (problem.retryAfterSeconds !== undefined) fields.set('retryAfterSeconds', String(problem.retryAfterSeconds));
  const location = redirectLocation(incoming, refusal);
  return withHeaders(
    { ...problemReply(problem, requestId), status: location || problem.status === 401 ? 401 : 403 },
    { 'Wardkeep-Refusal': String(fields), ...(location && { Location: location }) },
  );
}

/** Reads no stored data and always refuses, so callers learn nothing beyond what they sent. */
export function showNginxRefusal(incoming: Incoming): Reply {
  const { data } = refusalHeader.safeParse(
    Object.fromEntries(new URLSearchParams(incoming.header('wardkeep-refusal'))),
  );
  if (!data) {
    throw new Problem('invalid_input', { detail: messages('error.refusalHeader') });
  }
  const { code, requestId, detail, language, retryAfterSeconds } = data;
  const problem = new Problem(code, { detail: detail ? verbatim(detail) : undefined, retryAfterSeconds });
  const reply = gateRefusalReply({ ...incoming, accountLanguage: language }, { problem, requestId });
  return withHeaders(reply, { 'X-Request-Id': requestId });
}
