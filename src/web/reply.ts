import { formatMessage } from '../platform/messages/format.js';
import { type Locale, sourceLocale } from '../platform/messages/locale.js';
import type { Problem } from '../platform/problem.js';

/** A response as plain data. The pipeline adds the security headers and the request id. */
export interface Reply {
  status: number;
  headers?: Record<string, string>;
  /** Whole Set-Cookie values. */
  cookies?: string[];
  body?: string | Uint8Array | ReadableStream<Uint8Array>;
}

/** A reply with all of its headers, ready to be sent. */
export interface Answer extends Pick<Reply, 'status' | 'body'> {
  headers: [string, string][];
}

export const toResponse = ({ status, headers, body }: Answer): Response =>
  new Response(body as BodyInit | undefined, { status, headers });

export const noContent: Reply = { status: 204 };

export function json(value: unknown, status = 200): Reply {
  return { status, headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(value) };
}

export const redirect = (location: string, status = 303): Reply => ({ status, headers: { Location: location } });

export const withHeaders = (reply: Reply, headers: Record<string, string>): Reply => ({
  ...reply,
  headers: Object.assign({}, reply.headers, headers),
});

export const pageHeaders = (language: string): Record<string, string> => ({
  'Content-Type': 'text/html; charset=utf-8',
  'Content-Language': language,
  Vary: 'Accept-Language, Cookie',
});

export function problemHeaders({ status, retryAfterSeconds }: Problem): Record<string, string> {
  return {
    ...(status === 401 && { 'WWW-Authenticate': 'Bearer realm="wardkeep"' }),
    ...(retryAfterSeconds !== undefined && { 'Retry-After': String(retryAfterSeconds) }),
  };
}

function translate({ explanation, fieldErrors }: Problem, locale: Locale): Pick<Problem, 'detail' | 'errors'> {
  const errors = fieldErrors.map((error) => ({ ...error, detail: formatMessage(error.detail, locale) }));
  return { detail: formatMessage(explanation, locale), errors };
}

/** RFC 9457. */
export function problemReply(problem: Problem, requestId: string, locale: Locale = sourceLocale): Reply {
  const { code, status, title } = problem;
  const { detail, errors: listed } = locale === sourceLocale ? problem : translate(problem, locale);
  const errors = listed.length > 0 ? listed : undefined;
  const body = { type: `urn:wardkeep:problem:${code}`, title, status, code, detail, errors, requestId };
  return withHeaders(json(body, status), {
    'Content-Type': 'application/problem+json',
    ...problemHeaders(problem),
  });
}
