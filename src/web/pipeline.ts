import { randomUUID } from 'node:crypto';
import { type Credential, isInTenant, type UnconfirmedCaller } from '../kernel/caller.js';
import { applyRateLimits, countEarly, countFailure } from '../kernel/limits/rate-limit.js';
import { enforce } from '../kernel/requirement.js';
import { rootPath } from '../kernel/services.js';
import { Problem } from '../platform/problem.js';
import { type AllowedOrigin, findAllowedOrigin, withCorsHeaders } from './cors.js';
import { asProblem, logRequest } from './outcome.js';
import { countRefusedRequest } from './refused-requests.js';
import { type Answer, problemReply, type Reply } from './reply.js';
import { anonymousContext, cookieCredential } from './request/identify.js';
import { type Incoming, isSafe } from './request/incoming.js';
import { localeOf, scriptLocaleOf } from './request/locale.js';
import { isSameOrigin, requireKnownHost, requireSameOrigin } from './request/origin.js';
import type { RequestContext, Route } from './route.js';
import { responseHeaders } from './security-headers.js';
import type { Site } from './site.js';

type Step = (request: RequestContext, route: Route) => Promise<void> | void;

/** The checks that every request for one of Wardkeep's own routes must pass, in order. A step refuses by throwing. */
const steps: readonly Step[] = [checkHost, identifyCaller, checkOrigin, checkRate, checkRequirement];

/** CORS applies only to the API, never to pages. */
const allowedOriginFor = (request: RequestContext, { documentation }: Route): AllowedOrigin | undefined =>
  documentation && findAllowedOrigin(request);

function checkHost(request: RequestContext, route: Route): void {
  const isPage = route.refuse !== undefined;
  if (isPage) requireKnownHost(request);
}

function acceptsCredential({ credentials }: Route, { via }: Credential, { kind }: UnconfirmedCaller): boolean {
  const sessionKind = via === 'header' ? 'bearer' : 'cookie';
  return credentials.includes(kind === 'session' ? sessionKind : kind);
}

/** An anonymous request does too. Otherwise another site could sign a browser in to its own account (login CSRF). */
const needsSameOrigin = (request: RequestContext, route: Route, credential: Credential | undefined): boolean =>
  !isSafe(request) && credential?.via !== 'header' && !allowedOriginFor(request, route);

/** Lets the credential check count the request once, unless a step before `checkRate` is going to refuse it. */
const withEarlyCount = (request: RequestContext, route: Route, credential: Credential): Credential => ({
  readAndCount(caller) {
    const isCrossOrigin = needsSameOrigin(request, route, credential) && !isSameOrigin(request);
    if (request.earlyCount || isCrossOrigin || !acceptsCredential(route, credential, caller)) return undefined;
    request.earlyCount = countEarly(request.services, route.rate, caller);
    return request.earlyCount;
  },
  ...credential,
});

async function identifyCaller(request: RequestContext, route: Route): Promise<void> {
  const { credentials, permission } = route;
  if (credentials.length === 0) return;
  const readsHeaders = credentials.some((kind) => kind !== 'cookie');
  const cookie =
    allowedOriginFor(request, route)?.allowCookies === false ? undefined : cookieCredential(request, 'session');
  const credential = (readsHeaders ? request.site.headerCredential(request) : undefined) ?? cookie;
  if (!credential) return;
  const context = await request.site.identify(request, request.context, withEarlyCount(request, route, credential));
  if (!isInTenant(context.caller)) return;
  if (request.accountLanguage) request.locale = localeOf(request);
  if (acceptsCredential(route, credential, context.caller)) Object.assign(request, { context, credential });
  else if (permission !== 'anyone') throw new Problem('credential_not_accepted');
}

function checkOrigin(request: RequestContext, route: Route): void {
  if (needsSameOrigin(request, route, request.credential)) requireSameOrigin(request);
}

async function checkRate({ context, earlyCount }: RequestContext, { rate }: Route): Promise<void> {
  await applyRateLimits(context, rate, await earlyCount);
}

function checkRequirement({ context }: RequestContext, route: Route): Promise<void> {
  return enforce(context, route);
}

/**
 * An invalid link or token, or a sign-out without a session, counts as a failure of the client's IP address. A request
 * that just has no session does not.
 */
async function countIfFailure(request: RequestContext, route: Route, problem: Problem): Promise<Problem> {
  const wasAttempt = route.rate === 'sign-out' || request.site.headerCredential(request) !== undefined;
  const isFailure = problem.code === 'invalid_link' || (problem.code === 'unauthenticated' && wasAttempt);
  return isFailure ? countFailure(request.context).then(() => problem, asProblem) : problem;
}

export async function answer(
  site: Site,
  route: Route,
  incoming: Incoming,
  raw: Request,
  params: RequestContext['params'],
): Promise<Answer> {
  const { services, listener } = incoming;
  const [startedAt, requestId] = [performance.now(), randomUUID()];
  const request: RequestContext = {
    site,
    locale: localeOf(incoming),
    context: anonymousContext(incoming, requestId),
    credential: undefined,
    earlyCount: undefined,
    raw,
    url: new URL(raw.url),
    params,
    root: rootPath(services, listener),
    // Last, because V8 is very slow to add properties to an object that began with a spread.
    ...incoming,
  };
  let reply: Reply;
  let problem: Problem | undefined;
  try {
    for (const step of steps) await step(request, route);
    reply = await route.handle(request);
  } catch (error) {
    problem = await countIfFailure(request, route, asProblem(error));
    countRefusedRequest(request, route, problem);
    reply = await replyToProblem(request, route, problem);
  }
  logRequest(incoming, { requestId, route: route.at, status: reply.status, startedAt, problem });
  const allowedOrigin = allowedOriginFor(request, route);
  const headers = responseHeaders(
    services,
    listener,
    requestId,
    allowedOrigin ? withCorsHeaders(allowedOrigin, reply) : reply,
  );
  return { status: reply.status, headers, body: reply.body };
}

async function replyToProblem(request: RequestContext, route: Route, problem: Problem): Promise<Reply> {
  const { requestId } = request.context;
  try {
    return (await route.refuse?.(request, problem)) ?? problemReply(problem, requestId, scriptLocaleOf(request));
  } catch (err) {
    request.services.log.error({ err, requestId }, 'a refusal could not be shown as a page');
    return problemReply(problem, requestId);
  }
}
