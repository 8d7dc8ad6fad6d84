import type { Problem } from '../../base/problem.js';
import type { ProblemCode } from '../../base/problem-catalogue.js';
import { rootPath } from '../../context/services.js';
import { problemHeaders, type Reply, redirect } from '../reply.js';
import type { Incoming } from '../request/incoming.js';

const detours: Partial<Record<ProblemCode, string>> = {
  unauthenticated: '/sign-in',
  step_up_required: '/verify',
  mfa_enrollment_required: '/enrol',
};

/** Sends a person to the page on which they can mend the refusal, and from there on to `next`. */
export function detourFor({ services, listener }: Incoming, problem: Problem, next: string): Reply | undefined {
  const page = detours[problem.code];
  return page ? redirect(`${rootPath(services, listener)}${page}?${new URLSearchParams({ next })}`, 302) : undefined;
}

export function problemPage(_incoming: Incoming, problem: Problem, requestId: string): Reply {
  const headers = { 'Content-Type': 'text/html; charset=utf-8', ...problemHeaders(problem) };
  return {
    status: problem.status,
    headers,
    body: String(
      <p>
        {problem.title} {problem.detail} {requestId}
      </p>,
    ),
  };
}
