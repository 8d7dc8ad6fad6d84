import type { ProblemCode } from '../base/problem-catalogue.js';
import { type Context, systemContext, transact } from '../context/context.js';
import { perInstance, type Services } from '../context/services.js';
import { actorOf, audit } from './append.js';
import type { Leaf } from './leaf.js';

interface Refusal {
  action: string;
  resource: Leaf['resource'];
  reason: ProblemCode;
}

interface Tally extends Refusal {
  context: Context;
  count: number;
}

const mostTalliedApart = 200;

const talliesOf = perInstance(() => new Map<string, Tally>());

function add(tallies: Map<string, Tally>, key: string, tally: Tally): void {
  tallies.set(key, { ...tally, count: tally.count + (tallies.get(key)?.count ?? 0) });
}

/** Counts a refusal that can come in floods, which would otherwise let anyone fill the log at the price of a request. */
export function tallyRefusal(context: Context, refusal: Refusal): void {
  const tallies = talliesOf(context.services);
  const kind = JSON.stringify([context.tenantId, refusal]);
  const key = JSON.stringify([kind, actorOf(context.caller), context.client?.address]);
  if (tallies.has(key) || tallies.size < mostTalliedApart) add(tallies, key, { ...refusal, context, count: 1 });
  else add(tallies, kind, { ...refusal, context: systemContext(context.services, context.tenantId), count: 1 });
}

/** Writes one entry for each tally. What could not be written is kept for next time. */
export async function summariseRefusals(services: Services): Promise<void> {
  const tallies = talliesOf(services);
  for (const key of [...tallies.keys()]) {
    const tally = tallies.get(key);
    if (!tally) continue;
    tallies.delete(key);
    const { context, action, resource, reason, count } = tally;
    await transact(context, (tx) => audit(tx, { action, resource, outcome: 'denied', facts: { reason, count } })).catch(
      (error: unknown) => {
        add(tallies, key, tally);
        throw error;
      },
    );
  }
}
