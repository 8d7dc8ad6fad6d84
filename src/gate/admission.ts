import { checkCachedSession } from '../identity/sessions/check.js';
import { headerCredential, identify, reidentify } from '../identity/sessions/web/identify.js';
import { actsForAccount, type Caller, type Credential, isInTenant, type MemberCaller } from '../kernel/caller.js';
import type { Context } from '../kernel/context.js';
import { principalId } from '../kernel/decide.js';
import { countFailure } from '../kernel/limits/rate-limit.js';
import { isHttps } from '../kernel/services.js';
import type { GateRule } from '../platform/config/gate.js';
import { Problem } from '../platform/problem.js';
import { readCookie } from '../web/cookies.js';
import { anonymousContext, cookieCredential } from '../web/request/identify.js';
import { type Incoming, isSafe } from '../web/request/incoming.js';
import { requireSameOrigin } from '../web/request/origin.js';
import { requestCountsOf } from '../web/request-counts.js';
import type { App } from './apps.js';
import { cachingFor } from './caching.js';
import { applyRules, type GateDecision, gateRefusal, rulesFor } from './decision.js';
import { type Identity, identityHeaders } from './identity-headers.js';
import type { GateRequest } from './rules.js';

function encodeIdentity(caller: MemberCaller): Identity {
  const { email, name } = actsForAccount(caller) ? caller.profile() : { email: undefined, name: caller.label };
  const groups = caller.groups.map((group) => group.name);
  return identityHeaders({
    user: principalId(caller),
    email,
    name,
    groups,
    roles: caller.roles,
    tenant: caller.tenantName,
  });
}

/** A caller never changes, and a credential gives the same object for as long as its check is cached. */
const identities = new WeakMap<MemberCaller, Identity>();

function identityOf(caller: Caller): Identity | undefined {
  if (!isInTenant(caller)) return undefined;
  const known = identities.get(caller);
  if (known) return known;
  const identity = encodeIdentity(caller);
  identities.set(caller, identity);
  return identity;
}

/** A proxy may omit Upgrade from its check, because it is a hop-by-hop header. */
const opensWebSocket = ({ header }: Incoming): boolean =>
  header('sec-websocket-key') !== undefined || header('upgrade')?.toLowerCase() === 'websocket';

const canBeForged = (incoming: Incoming): boolean => !isSafe(incoming) || opensWebSocket(incoming);

interface Admitted {
  context: Context;
  /** The context of the same request without its credential. */
  anonymous: Context;
  credential: Credential | undefined;
}

/** Authenticates the caller, and throws a Problem unless they satisfy the rules. The library's guards also use it. */
export async function authoriseByRules(
  incoming: Incoming,
  rules: readonly GateRule[],
  request: GateRequest,
  requestId: string,
): Promise<Admitted> {
  const credential = headerCredential(incoming) ?? cookieCredential(incoming, 'gate');
  const anonymous = anonymousContext(incoming, requestId);
  let context = anonymous;
  try {
    context = await identify(incoming, anonymous, credential);
  } catch (error) {
    // An unavailable identity provider must not block paths that need no credential.
    const isProviderDown = error instanceof Problem && error.code === 'provider_unavailable';
    if (!isProviderDown || rules.some((rule) => rule.allow !== 'anyone')) throw error;
  }

  if (canBeForged(incoming) && credential?.via !== 'header' && rules.some((rule) => rule.checkOrigin))
    requireSameOrigin(incoming);
  const refusal = await applyRules(context, rules, request);
  if (refusal) {
    if (refusal.code === 'unauthenticated' && credential?.via === 'header') await countFailure(anonymous);
    throw refusal;
  }
  requestCountsOf(incoming.services).gateAdmissions++;
  return { context, anonymous, credential };
}

/** Decides on a request to an app, and throws a Problem if it is denied. `target` is its raw path and query. */
export async function authoriseAppRequest(
  incoming: Incoming,
  app: App,
  target: string,
  requestId: string,
): Promise<GateDecision> {
  const request = { method: incoming.method, host: app.hostname, target };
  const rules = rulesFor(incoming, request);
  const { context, anonymous, credential } = await authoriseByRules(incoming, rules, request, requestId);

  // A public path allows anyone, but identity headers are sent only for callers who would be allowed as members.
  const sendsIdentity =
    rules.some((rule) => rule.allow !== 'anyone') || !gateRefusal(context, rules.map(requiringSignIn));
  return {
    identity: sendsIdentity ? identityOf(context.caller) : undefined,
    gateCredential: credential?.token,
    caching: cachingFor(incoming, rules, sendsIdentity),
    requestId,
    clientAddress: anonymous.client?.address ?? '',
    protocol: isHttps(incoming.services, 'public') ? 'https' : 'http',
    async stillAllowed() {
      if (!sendsIdentity) return true;
      // The app keeps trusting the identity headers that opened the stream, so they must still be correct.
      const current = await reidentify(incoming, context, credential);
      // Step-up is required only to open a stream, and not to keep it open.
      const streamRules = rules.map((rule) => ({ ...requiringSignIn(rule), stepUp: false }));
      return current !== undefined && !gateRefusal(current, streamRules);
    },
  };
}

/** Whether the caller alone decides the rule, with nothing to count or to audit. */
const dependsOnlyOnCaller = ({ allow, networks, limit, audit }: GateRule): boolean =>
  allow !== 'anyone' && !networks && !limit && !audit;

/**
 * The fast path of `authoriseAppRequest`, for the most common request: a safe method with a cached session. It refuses
 * nothing. Where it returns undefined, the full path must decide.
 */
export async function admitCachedSession(
  incoming: Incoming,
  app: App,
  target: string,
  requestId: string,
): Promise<Pick<GateDecision, 'identity' | 'caching'> | undefined> {
  const { services, method } = incoming;
  const token = readCookie(incoming, 'gate');
  if (!token || headerCredential(incoming) || canBeForged(incoming)) return undefined;
  const rules = rulesFor(incoming, { method, host: app.hostname, target });
  if (!rules.every(dependsOnlyOnCaller)) return undefined;
  const caller = (await checkCachedSession(services, token))?.caller;
  if (!caller || gateRefusal({ services, caller, tenantId: caller.tenantId, requestId }, rules)) return undefined;
  requestCountsOf(services).gateAdmissions++;
  return { identity: identityOf(caller), caching: cachingFor(incoming, rules, true) };
}

function requiringSignIn(rule: GateRule): GateRule {
  return rule.allow === 'anyone' ? { ...rule, allow: 'signed-in' } : rule;
}
