import type { Requirement } from '../../kernel/requirement.js';
import { withFormCookie } from '../forms/id.js';
import { handleForm, refuseForm } from '../forms/post.js';
import { singleValues } from '../request/parameters.js';
import type { Placement, RequestContext, Route } from '../route.js';
import { type FormBehaviour, type PageResult, redirectOrShowProblem, toReply } from './form-definition.js';
import { showResult } from './form-result.js';

export type { PageResult };

interface PageOptions extends Placement {
  at: `GET /${string}`;
  show(request: RequestContext): Promise<PageResult> | PageResult;
}

interface FormOptions extends Placement, FormBehaviour {
  at: `POST /${string}`;
}

export const anyone: Requirement = { permission: 'anyone', freshness: 'any' };

/** Pass the operation that the page shows as its requirement, where there is one. */
export function page({ permission, freshness }: Requirement, { show, ...placement }: PageOptions): Route {
  return {
    ...placement,
    permission,
    freshness,
    credentials: ['cookie'],
    async handle(request) {
      // No page takes a list in its query, and `searchParams.get` would ignore all values but the first.
      singleValues(request.url.searchParams);
      const reply = await toReply(request, show(request));
      return typeof reply.body === 'string' ? withFormCookie(request, reply) : reply;
    },
    refuse: (request, problem) => redirectOrShowProblem(request, problem, request.url.pathname + request.url.search),
  };
}

/**
 * Pass the operation that the form calls. This handles the CSRF token, step-up, the display of errors, repeated
 * submissions and ended sessions.
 */
export function form(
  { permission, freshness }: Requirement,
  { submit, again, result, ...placement }: FormOptions,
): Route {
  const definition = { permission, freshness, rate: placement.rate, submit, again, result };
  return {
    ...placement,
    permission,
    freshness,
    credentials: ['cookie'],
    handle: (request) => handleForm(request, definition),
    refuse: (request, problem) => refuseForm(request, definition, problem),
    resultPage: page(anyone, {
      listeners: placement.listeners,
      at: `GET /${placement.at.slice('POST /'.length)}`,
      rate: 'api',
      show: (request) => showResult(request, definition),
    }),
  };
}
