import { isDeepStrictEqual } from 'node:util';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import { networkOf } from '../../platform/ip-address.js';
import { Problem } from '../../platform/problem.js';
import { countRefusal } from '../audit-log/refusals.js';
import { isInTenant, type UnconfirmedCaller } from '../caller.js';
import type { Context } from '../context.js';
import { changeFeedOf } from '../credentials/change-feed.js';
import type { Services } from '../services.js';
import { type Allowance, costOf } from './allowance.js';
import { spend } from './counters.js';

export type RateClass =
  /** For cheap routes that use no account. */
  | 'none'
  /** By IP address. */
  | 'sign-in'
  | 'callback'
  /** By account. */
  | 'api'
  /** As `api`, with an additional lower limit. */
  | 'reveal'
  /** As `api`, and a request without a session counts as a failure. */
  | 'sign-out';

interface Limit {
  /** As the audit log shows it. */
  name: string;
  subject: string[];
  requests: number;
  perSeconds?: number;
}

export const clientNetwork = ({ client }: Context): string => (client ? networkOf(client.address) : 'no address');

/** The problem for an exceeded limit. These can be very frequent, so the audit log gets only a periodic count. */
export function limitExceeded(context: Context, name: string, waitSeconds: number): Problem {
  countRefusal(context, { action: 'limit.exceeded', resource: { type: 'limit', id: name }, reason: 'rate_limited' });
  return new Problem('rate_limited', { retryAfterSeconds: Math.max(1, Math.ceil(waitSeconds)) });
}

const allowanceOf = ({ keyring }: Services, { name, subject, requests, perSeconds = 60 }: Limit): Allowance => ({
  counter: blindIndex(keyring.stable, 'rate counter', name, ...subject),
  costMicroseconds: costOf(requests, perSeconds),
  burst: requests,
});

/** Counts one request against a limit that all replicas share, and throws if it is exceeded. */
export async function enforceRateLimit(context: Context, limit: Limit): Promise<void> {
  const wait = await spend(context.services, allowanceOf(context.services, limit));
  if (wait !== undefined) throw limitExceeded(context, limit.name, wait);
}

function accountLimitsOf({ config: { limits } }: Services, rate: RateClass, caller: UnconfirmedCaller): Limit[] {
  const { kind, accountId } = caller;
  if (accountId === undefined || !['api', 'reveal', 'sign-out'].includes(rate)) return [];
  // A user's tokens have a separate counter, so that a faulty script cannot stop its owner from revoking the token.
  const subject = kind === 'token' ? [accountId, 'tokens'] : [accountId];
  const calls = { name: 'api', subject, requests: limits.apiCallsPerMinute };
  return rate === 'reveal' ? [calls, { ...calls, name: rate, requests: limits.revealsPerMinute }] : [calls];
}

function limitsOf(context: Context, rate: RateClass): Limit[] {
  const { caller, client, services } = context;
  const { limits } = services.config;
  if (rate === 'sign-in' || rate === 'callback') {
    const requests = rate === 'sign-in' ? limits.signInsPerMinute : limits.callbacksPerMinute;
    return client ? [{ name: rate, subject: [clientNetwork(context)], requests }] : [];
  }
  return isInTenant(caller) ? accountLimitsOf(services, rate, caller) : [];
}

/** A request that was counted during its credential check. It has `waitSeconds` if it is over the limit. */
export interface EarlyCount {
  limit: Limit;
  waitSeconds: number | undefined;
}

/** Counts a request against its account's first limit, in the round trip that reads the change feed. */
export function countEarly(
  services: Services,
  rate: RateClass,
  caller: UnconfirmedCaller,
): Promise<EarlyCount> | undefined {
  const [limit] = accountLimitsOf(services, rate, caller);
  if (!limit || services.config.redisUrl) return undefined;
  const counted = changeFeedOf(services).readAndSpend(allowanceOf(services, limit));
  return counted.then((waitSeconds) => ({ limit, waitSeconds }));
}

export async function applyRateLimits(context: Context, rate: RateClass, early?: EarlyCount): Promise<void> {
  for (const limit of limitsOf(context, rate)) {
    if (!early || !isDeepStrictEqual(early.limit, limit)) await enforceRateLimit(context, limit);
    else if (early.waitSeconds !== undefined) throw limitExceeded(context, limit.name, early.waitSeconds);
  }
}

/**
 * Counts an attempt that has already failed, and throws once its IP address has failed too often. Valid requests are
 * never blocked: the secrets have 256 bits, so blocking would only harm other clients behind the same address.
 */
export function countFailure(context: Context): Promise<void> {
  const requests = context.services.config.limits.failuresPerMinute;
  return enforceRateLimit(context, { name: 'failures', subject: [clientNetwork(context)], requests });
}
