import { sql } from 'kysely';
import { z } from 'zod';
import { audit, auditEach } from '../../kernel/audit-log/append.js';
import { accountExists, destroyDetailKeys } from '../../kernel/audit-log/detail-keys.js';
import { compareClocks, requireAgreeingClocks } from '../../kernel/clocks.js';
import { type Context, crossIntoTenant, systemContext, type Tx, transact } from '../../kernel/context.js';
import { subscribe } from '../../kernel/due-work.js';
import { nothing } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import type { Collection } from '../../kernel/policy/collections.js';
import type { Services } from '../../kernel/services.js';
import { callWithin, lockUntilCommit } from '../../platform/db/database.js';
import { systemTenantId, type TenantId } from '../../platform/ids.js';
import type { Job } from '../../platform/jobs.js';
import { currentCollections, lockPolicyShared } from '../collections/collections.js';
import { selectRecords, withValuesOf } from '../records/stored.js';
import { buildFinalReceipt, receiptDigest, receiptSchema } from './receipt.js';
import { batchSize, deletableFrom, destroyUnlessKept, isDeletable, waitsForClosing } from './retention.js';

type Cause = 'retention' | 'erasure';

const appliesTo = ({ retention }: Collection, via: Cause): boolean => via === 'erasure' || Boolean(retention);

const isDeferred = sql<boolean>`records.id IN (SELECT record_id FROM deferred_records)`;

/** How many ids one search returns. Searching again for every batch would read the kept records each time. */
const searchSize = 100 * batchSize;

async function findDueIds(tx: Tx, collection: Collection, via: Cause, after?: string): Promise<string[]> {
  let due = tx.db.selectFrom('records').where('collectionId', '=', collection.id).where(isDeletable(tx, collection));
  if (via === 'erasure') due = due.where(isDeferred);
  if (after) due = due.where('id', '>', after);
  return (await due.select('id').orderBy('id').limit(searchSize).execute()).map(({ id }) => id);
}

/**
 * Decides again, because the policy or the records may have changed since the search. Replicas skip each other's locked
 * rows, so each record is deleted and audited once.
 */
async function destroyBatch(tx: Tx, collectionId: string, ids: string[], via: Cause): Promise<number> {
  await requireAgreeingClocks(tx);
  await lockPolicyShared(tx);
  const collection = (await currentCollections(tx)).find(({ id }) => id === collectionId);
  if (!collection || !appliesTo(collection, via)) return 0;
  const batch = withValuesOf(selectRecords(tx), []).where('records.id', 'in', ids).where('recordKeys.id', 'in', ids);
  const due = via === 'erasure' ? batch.where(isDeferred) : batch;
  const rows = await due.forUpdate('records').skipLocked().execute();
  const records = rows.map((row) => ({ ...row, collection }));
  const { erased } = await destroyUnlessKept(tx, records, via);
  if (erased.length === 0) return 0;
  const facts = { collection: collection.name, via, records: erased.length };
  await audit(tx, { action: 'privacy.purge', resource: { type: 'collection', id: collection.id }, facts });
  return erased.length;
}

async function destroyDue(context: Context, via: Cause, stopping?: AbortSignal): Promise<number> {
  const collections = await transact(context, async (tx) => {
    await requireAgreeingClocks(tx);
    return currentCollections(tx);
  });
  let total = 0;
  for (const collection of collections.filter((one) => appliesTo(one, via))) {
    let ids: string[] = [];
    do {
      ids = await transact(context, (tx) => findDueIds(tx, collection, via, ids.at(-1)));
      for (let start = 0; start < ids.length; start += batchSize) {
        if (stopping?.aborted) return total;
        const batch = ids.slice(start, start + batchSize);
        total += await transact(context, (tx) => destroyBatch(tx, collection.id, batch, via));
      }
    } while (ids.length === searchSize);
  }
  return total;
}

/** Also completes a request whose last record was deleted in another way. */
async function endFinishedRequests(tx: Tx): Promise<void> {
  const ended = await tx.db
    .updateTable('erasures')
    .set({ state: 'done', endedAt: tx.now })
    .where('state', '=', 'deferred')
    .where(sql<boolean>`NOT EXISTS (SELECT FROM deferred_records WHERE erasure_id = erasures.id)`)
    .returning(['id', 'receipt'])
    .execute();
  await auditEach(
    tx,
    ended.map(({ id, receipt }) => {
      const final = buildFinalReceipt(receiptSchema.parse(receipt), tx.now);
      const facts = { receipt: receiptDigest(final), erased: final.erased.length };
      return { action: 'privacy.erase_done', resource: { type: 'erasure', id }, facts };
    }),
  );
}

/** Destroys the detail keys that the erasure missed, because the transactions that created them had not committed. */
async function sweepLateDetails(tx: Tx): Promise<void> {
  const due = await tx.db
    .selectFrom('erasures')
    .leftJoin('memberships', 'memberships.accountId', 'sweepId')
    .select(['id', 'sweepId', 'memberships.accountId as rejoined'])
    .where('sweepId', 'is not', null)
    .where('sweepAt', '<=', tx.now)
    .execute();
  for (const { id, sweepId, rejoined } of due) {
    if (sweepId && !rejoined) await destroyDetailKeys(tx, [sweepId]);
    if (sweepId && !(await accountExists(tx, sweepId))) {
      await crossIntoTenant(tx, systemTenantId, (systemTx) => destroyDetailKeys(systemTx, [sweepId]));
    }
    await tx.db.updateTable('erasures').set({ sweepId: null, sweepAt: null }).where('id', '=', id).execute();
  }
}

/** Stores when each deferred erasure can next make progress. Until then, or until a change, the job does not visit it. */
async function scheduleErasures(tx: Tx): Promise<void> {
  // Read before the collections, so that a policy change in between causes another visit.
  const latest = tx.db.selectFrom('policyRevisions').select('revision').orderBy('revision', 'desc').limit(1);
  const revision = (await latest.executeTakeFirst())?.revision ?? 0;
  const times = (await currentCollections(tx)).map(
    (collection) => sql`CASE WHEN records.collection_id = ${collection.id} THEN ${deletableFrom(tx, collection)} END`,
  );
  const dueAt = sql<Date | null>`(
    SELECT nullif(min(coalesce(${sql.join([...times, sql`'infinity'::timestamptz`])})), 'infinity')
    FROM deferred_records JOIN records ON records.id = deferred_records.record_id WHERE erasure_id = erasures.id)`;
  await tx.db
    .updateTable('erasures')
    .set({ dueAt, policyRevision: revision })
    .where('state', '=', 'deferred')
    .where(sql<boolean>`(policy_revision <> ${revision} OR due_at IS DISTINCT FROM ${dueAt})`)
    .execute();
}

async function continueErasures(context: Context, stopping?: AbortSignal): Promise<number> {
  const erased = await destroyDue(context, 'erasure', stopping);
  await transact(context, async (tx) => {
    await requireAgreeingClocks(tx);
    // The lock stops an older schedule from overwriting a newer one. The queue is emptied first, so that a change that
    // the later statements do not see keeps its row.
    await lockUntilCommit(tx.db, `erasures ${tx.tenantId}`);
    await tx.db.deleteFrom('erasureRechecks').execute();
    await endFinishedRequests(tx);
    await sweepLateDetails(tx);
    await scheduleErasures(tx);
  });
  return erased;
}

export const purgeNow = operation({
  summary: 'Carry out the deferred erasures and the purge that are due, without waiting for the schedule',
  permission: 'operator',
  freshness: 'any',
  input: nothing,
  output: z.object({ erased: z.int(), expired: z.int() }),
  run: async (context) => ({
    erased: await continueErasures(context),
    expired: await destroyDue(context, 'retention'),
  }),
});

async function findTenantsToPurge(tx: Tx): Promise<TenantId[]> {
  const tenantIds = new Set<TenantId>();
  for (const collection of await currentCollections(tx)) {
    if (!collection.retention) continue;
    const { years, months, days, from } = collection.retention;
    const period = `${years} years ${months} months ${days} days`;
    const args = [collection.id, from === 'closing', waitsForClosing(collection), period, tx.now];
    const rows = await callWithin<{ tenantId: TenantId }>(tx.db, 'find_expired_records', ...args);
    for (const { tenantId } of rows) tenantIds.add(tenantId);
  }
  return [...tenantIds];
}

export function jobs(services: Services): Job[] {
  async function forEachTenant(tenantIds: TenantId[], work: (context: Context) => Promise<unknown>): Promise<void> {
    // Comparing the clocks here logs a difference once. Otherwise each tenant would log an error on every run.
    if (tenantIds.length === 0 || !(await compareClocks(services)).agree) return;
    for (const tenantId of tenantIds) {
      await work(systemContext(services, tenantId)).catch((err: unknown) =>
        services.log.error({ err, tenantId }, 'records that are due could not be destroyed, and will be tried again'),
      );
    }
  }
  async function erase(stopping: AbortSignal): Promise<void> {
    const rows = await services.database.call<{ tenantId: TenantId }>('find_due_erasures', services.clock());
    const tenantIds = rows.map(({ tenantId }) => tenantId);
    await forEachTenant(tenantIds, (context) => continueErasures(context, stopping));
  }
  async function purge(stopping: AbortSignal): Promise<void> {
    const tenantIds = await transact(systemContext(services), findTenantsToPurge);
    await forEachTenant(tenantIds, (context) => destroyDue(context, 'retention', stopping));
  }
  return [
    { name: 'continue deferred erasures', everySeconds: 5, onlyIf: subscribe(services, 'erasures'), run: erase },
    { name: 'purge expired records', everySeconds: services.config.privacy.purgeEverySeconds, run: purge },
  ];
}
