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

/** RFC 9457. */
export function problemReply(problem: Problem, requestId: string): Reply {
  const { code, status, title, detail } = problem;
  const errors = problem.errors.length > 0 ? problem.errors : undefined;
  const body = { type: `urn:wardkeep:problem:${code}`, title, status, code, detail, errors, requestId };
  return withHeaders(json(body, status), {
    'Content-Type': 'application/problem+json',
    ...problemHeaders(problem),
  });
}
