import { audit } from '../../kernel/audit-log/append.js';
import { databaseTime, readTime } from '../../kernel/clocks.js';
import type { Context, Tx } from '../../kernel/context.js';
import type { Config } from '../../platform/config/schema.js';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import { defer } from '../../platform/db/connection.js';
import { lockUntilCommit } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import type { AccountId } from '../../platform/ids.js';
import { networkOf } from '../../platform/ip-address.js';
import { Problem } from '../../platform/problem.js';
import { addSeconds, secondsBetween, secondsPerDay } from '../../platform/time.js';

type LockoutSteps = Config['lockout']['byAddress'];

/** The account that an attempt is for. An address without an account is counted in the same way. */
export interface Target {
  emailIndex: Buffer;
  id: AccountId | undefined;
}

export interface Counter {
  layer: 'address' | 'account' | 'factor';
  hash: Buffer;
  steps: LockoutSteps;
}

function counter({ services }: Context, layer: Counter['layer'], steps: LockoutSteps, ...keyParts: string[]): Counter {
  return { layer, steps, hash: blindIndex(services.keyring.stable, 'lockout counter', layer, ...keyParts) };
}

/** A known browser has its own counters, so an attacker elsewhere cannot lock it out. */
export function passwordCounters(context: Context, browserMark = ''): Counter[] {
  const { byAddress, byAccount } = context.services.config.lockout;
  const network = context.client ? networkOf(context.client.address) : '';
  return [
    counter(context, 'address', byAddress, browserMark, network),
    counter(context, 'account', [byAccount], browserMark),
  ];
}

export const factorCounters = (context: Context): Counter[] => [
  counter(context, 'factor', context.services.config.lockout.byAddress),
];

/** Each step locks when its number of failures is reached. After the last step, every failure locks again. */
function lockSecondsAfter(failures: number, steps: LockoutSteps): number | undefined {
  const last = steps.at(-1);
  return (last && failures > last.failures ? last : steps.find((step) => step.failures === failures))?.lockSeconds;
}

/** `now` is the database's time, by which all replicas count. */
type CounterRow = Tables['lockouts'] & { now: Date };

async function readCounters({ db }: Tx, target: Target, counters: Counter[]): Promise<CounterRow[]> {
  const hashes = counters.map(({ hash }) => hash);
  const rows = await db
    .selectFrom('lockouts')
    .selectAll()
    .select(databaseTime.as('now'))
    .where('emailIndex', '=', target.emailIndex)
    .where('counterHash', 'in', hashes)
    .execute();
  for (const { hash, steps } of counters) {
    const row = rows.find(({ counterHash }) => counterHash.equals(hash));
    if (!row?.lockedUntil) continue;
    const lockSeconds = lockSecondsAfter(row.failures, steps) ?? Math.max(...steps.map((step) => step.lockSeconds));
    const latestEnd = addSeconds(row.now, lockSeconds);
    if (row.lockedUntil <= latestEnd) continue;
    // The clock has moved backwards. The lock stays, but for no longer than its configured duration.
    await db
      .updateTable('lockouts')
      .set({ lockedUntil: latestEnd })
      .where('emailIndex', '=', target.emailIndex)
      .where('counterHash', '=', hash)
      .where('failures', '=', row.failures)
      .execute();
    row.lockedUntil = latestEnd;
  }
  return rows;
}

function activeLock(rows: CounterRow[]): Problem | undefined {
  const seconds = Math.max(0, ...rows.map(({ lockedUntil, now }) => secondsBetween(now, lockedUntil ?? now)));
  return seconds > 0 ? new Problem('locked', { retryAfterSeconds: Math.ceil(seconds) }) : undefined;
}

/** An early check that avoids hashing. Only `beginAttempt` gives the final answer. */
export async function currentLock(tx: Tx, target: Target, counters: Counter[]): Promise<Problem | undefined> {
  return activeLock(await readCounters(tx, target, counters));
}

/** The targets that have an active lock. */
export async function findLocked({ db }: Tx, targets: Target[]): Promise<Set<Target>> {
  if (targets.length === 0) return new Set();
  const indexes = targets.map(({ emailIndex }) => emailIndex);
  const rows = await db
    .selectFrom('lockouts')
    .select('emailIndex')
    .distinct()
    .where('emailIndex', 'in', indexes)
    .where('lockedUntil', '>', databaseTime)
    .execute();
  return new Set(targets.filter((target) => rows.some(({ emailIndex }) => emailIndex.equals(target.emailIndex))));
}

interface Attempt {
  /** If set, the attempt must be refused with this problem, even if the secret is right. */
  lock: Problem | undefined;
  succeeded(): Promise<void>;
  failed(): Promise<void>;
}

/** Serialises the attempts on one account until commit, so that parallel guesses get no extra tries. */
export async function beginAttempt(tx: Tx, target: Target, counters: Counter[]): Promise<Attempt> {
  const [, rows] = await Promise.all([
    lockUntilCommit(tx.db, `attempt ${target.emailIndex.toString('hex')}`),
    readCounters(tx, target, counters),
  ]);
  return {
    lock: activeLock(rows),
    async succeeded() {
      if (rows.length === 0) return;
      const hashes = rows.map(({ counterHash }) => counterHash);
      defer(
        tx.db,
        tx.db.deleteFrom('lockouts').where('emailIndex', '=', target.emailIndex).where('counterHash', 'in', hashes),
      );
    },
    failed: () => countFailure(tx, target, counters, rows),
  };
}

async function countFailure(tx: Tx, target: Target, counters: Counter[], rows: Tables['lockouts'][]): Promise<void> {
  const now = await readTime(tx, databaseTime);
  const locks: { layer: string; failures: number; lockSeconds: number }[] = [];
  for (const { layer, hash, steps } of counters) {
    const failures = (rows.find((row) => row.counterHash.equals(hash) && row.expiresAt > now)?.failures ?? 0) + 1;
    const lockSeconds = lockSecondsAfter(failures, steps);
    const state = {
      failures,
      lockedUntil: lockSeconds ? addSeconds(now, lockSeconds) : null,
      expiresAt: addSeconds(now, (lockSeconds ?? 0) + secondsPerDay),
    };
    const upsert = tx.db
      .insertInto('lockouts')
      .values({ emailIndex: target.emailIndex, counterHash: hash, ...state })
      .onConflict((conflict) => conflict.columns(['emailIndex', 'counterHash']).doUpdateSet(state));
    defer(tx.db, upsert);
    if (lockSeconds) locks.push({ layer, failures, lockSeconds });
  }
  const [longest] = locks.sort((one, other) => other.lockSeconds - one.lockSeconds);
  if (!longest) return;
  await audit(tx, {
    action: 'auth.locked',
    actor: { kind: 'system', id: 'wardkeep' },
    person: target.id,
    resource: { type: 'account', id: target.id ?? null },
    severity: 'warning',
    facts: longest,
  });
}

export async function clearLocks({ db }: Tx, target: Target): Promise<void> {
  await db.deleteFrom('lockouts').where('emailIndex', '=', target.emailIndex).execute();
}

/** Keeps the count of wrong codes. Otherwise control of the mailbox would give more guesses at the second factor. */
export async function clearPasswordLocks(tx: Tx, target: Target): Promise<void> {
  const kept = factorCounters(tx).map(({ hash }) => hash);
  await tx.db
    .deleteFrom('lockouts')
    .where('emailIndex', '=', target.emailIndex)
    .where('counterHash', 'not in', kept)
    .execute();
}
