import { Problem } from '../platform/problem.js';
import type { Incoming } from './request/incoming.js';
import { countRequest } from './request-counts.js';

/** An unexpected error reveals nothing to the caller but the request id. */
export const asProblem = (cause: unknown): Problem =>
  cause instanceof Problem ? cause : new Problem('internal_error', { cause });

interface Outcome {
  requestId: string;
  /** The route's pattern. The path is never logged, because the caller controls it. */
  route: string;
  status: number;
  startedAt: number;
  problem?: Problem | undefined;
}

export function logRequest(
  { services, listener, method }: Incoming,
  { requestId, route, status, startedAt, problem }: Outcome,
): void {
  const level = status >= 500 && problem ? 'error' : 'info';
  const elapsed = performance.now() - startedAt;
  countRequest(services, { listener, route, status, code: problem?.code ?? '' }, elapsed / 1000);
  const milliseconds = Math.round(elapsed);
  services.log[level](
    { requestId, route, status, listener, method, code: problem?.code, milliseconds, err: problem?.cause },
    'request',
  );
}
