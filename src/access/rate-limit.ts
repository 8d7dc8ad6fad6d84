import { tallyRefusal } from '../audit/refusals.js';
import { Problem } from '../base/problem.js';
import type { Context } from '../context/context.js';
import { blindIndex } from '../crypto/blind-index.js';
import { networkOf } from './address.js';

/** `sign-in` and `callback` count by address, `api` by caller. `none` is for routes that touch no account and cost next to nothing. */
export type RateClass = 'none' | 'sign-in' | 'callback' | 'api';

interface Allowance {
  holder: string;
  perMinute: number;
}

function allowanceOf({ caller, client, services }: Context, rate: RateClass): Allowance | undefined {
  const { limits } = services.config;
  if (rate === 'sign-in' && client) return { holder: networkOf(client.address), perMinute: limits.signInsPerMinute };
  if (rate === 'callback' && client) return { holder: networkOf(client.address), perMinute: limits.callbacksPerMinute };
  if (rate === 'api' && 'accountId' in caller) {
    return { holder: caller.accountId, perMinute: limits.apiCallsPerMinute };
  }
  return undefined;
}

/** Counts one request against an allowance that all replicas share. */
export async function spendAllowance(context: Context, rate: RateClass): Promise<void> {
  const allowance = allowanceOf(context, rate);
  if (!allowance) return;
  const { database, keyring, clock } = context.services;
  const counter = blindIndex(keyring.installation, 'rate counter', rate, allowance.holder);
  const cost = `${(60 / allowance.perMinute).toFixed(6)} seconds`;
  const [refused] = await database.call<{ waitSeconds: number }>(
    'spend_allowance',
    counter,
    clock(),
    cost,
    allowance.perMinute,
  );
  if (!refused) return;
  tallyRefusal(context, { action: 'limit.exceeded', resource: { type: 'limit', id: rate }, reason: 'rate_limited' });
  throw new Problem('rate_limited', { retryAfterSeconds: Math.max(1, Math.ceil(refused.waitSeconds)) });
}
