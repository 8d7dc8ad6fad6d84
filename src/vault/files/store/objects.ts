import { randomUUID } from 'node:crypto';
import { type RawBuilder, sql } from 'kysely';
import { byLaterClock, compareClocks } from '../../../kernel/clocks.js';
import { type Context, systemContext, type Tx, transact } from '../../../kernel/context.js';
import { subscribe } from '../../../kernel/due-work.js';
import type { Services } from '../../../kernel/services.js';
import type { Chunks } from '../../../platform/bytes.js';
import type { TenantId } from '../../../platform/ids.js';
import type { Job } from '../../../platform/jobs.js';
import { Problem } from '../../../platform/problem.js';
import { addSeconds } from '../../../platform/time.js';
import { messages } from '../messages.js';
import { fileStoreOf, hasStore } from './configured.js';
import { inUploadSlot } from './upload-slots.js';

const leaseSeconds = 15 * 60;
const sweepBatch = 100;
const expiredLease = new Date(0);

/** An object that is being written, and that no record refers to yet. */
interface PendingObject {
  id: string;
  write(chunks: Chunks): Promise<void>;
  /** Renews the lease. A long write must call this every few minutes, or the sweeper removes the object. */
  renew(tx: Tx): Promise<void>;
  /** Call it in the transaction that adds the object's row. The object then lives as long as the record. */
  keep(tx: Tx, recordId: string): Promise<void>;
}

/** The writer and the sweeper each update this row with one statement, so only one of them wins the object. */
async function updateLease(
  tx: Tx,
  id: string,
  change: { leasedUntil: Date | RawBuilder<Date>; recordId?: string },
): Promise<void> {
  const updated = await tx.db
    .updateTable('storedObjects')
    .set(change)
    .where('id', '=', id)
    .where('doomed', '=', false)
    .returning('id')
    .executeTakeFirst();
  if (!updated) throw new Problem('upload_interrupted', { detail: messages('error.leaseExpired') });
}

async function destroy(context: Context, id: string): Promise<void> {
  await (await fileStoreOf(context.services)).remove(id);
  await transact(context, ({ db }) => db.deleteFrom('storedObjects').where('id', '=', id).execute());
}

/**
 * Checks the row first, because a commit that reported an error may have succeeded. The sweeper may have deleted it.
 */
async function abandon(context: Context, id: string): Promise<void> {
  const doomed = { doomed: true, leasedUntil: expiredLease };
  const isUnreferenced = await transact(context, ({ db, tenantId }) =>
    db
      .insertInto('storedObjects')
      .values({ tenantId, id, recordId: null, ...doomed })
      .onConflict((conflict) =>
        conflict.columns(['tenantId', 'id']).doUpdateSet(doomed).where('storedObjects.recordId', 'is', null),
      )
      .returning('id')
      .executeTakeFirst(),
  );
  if (isUnreferenced) await destroy(context, id);
}

/**
 * Gives `work` a new object. The object is removed if `work` throws or the process dies before `keep` has committed.
 */
export function withNewObject<Result>(
  context: Context,
  work: (pending: PendingObject) => Promise<Result>,
): Promise<Result> {
  return inUploadSlot(context, () => runWithObject(context, work));
}

async function runWithObject<Result>(
  context: Context,
  work: (pending: PendingObject) => Promise<Result>,
): Promise<Result> {
  const store = await fileStoreOf(context.services);
  const id = randomUUID();
  await transact(context, (tx) =>
    tx.db
      .insertInto('storedObjects')
      .values({ tenantId: tx.tenantId, id, recordId: null, leasedUntil: byLaterClock(tx, leaseSeconds), doomed: false })
      .execute(),
  );
  try {
    return await work({
      id,
      write: (chunks) => store.write(id, chunks),
      renew: (tx) => updateLease(tx, id, { leasedUntil: byLaterClock(tx, leaseSeconds) }),
      keep: (tx, recordId) => updateLease(tx, id, { leasedUntil: expiredLease, recordId }),
    });
  } catch (error) {
    await abandon(context, id).catch((err: unknown) =>
      context.services.log.warn({ err, objectId: id }, 'an abandoned upload is left for the sweeper'),
    );
    throw error;
  }
}

/** Marks objects for removal by the sweeper. Deleting their record has the same effect. */
export async function releaseObjects({ db }: Tx, ids: readonly string[]): Promise<void> {
  await db
    .updateTable('storedObjects')
    .set({ recordId: null })
    .where(sql<boolean>`id = ANY (${ids}::uuid[])`)
    .execute();
}

/** Removes unreferenced objects whose lease has expired. A failed removal is retried after another lease period. */
export async function sweepObjects(services: Services, stopping?: AbortSignal): Promise<void> {
  const { database, clock, log } = services;
  for (let hasMore = true; hasMore; ) {
    const now = clock();
    if (!(await compareClocks(services, now)).agree) return;
    const unreferenced = await database.call<{ tenantId: TenantId; id: string }>(
      'doom_loose_objects',
      now,
      addSeconds(now, leaseSeconds),
      sweepBatch,
    );
    hasMore = unreferenced.length === sweepBatch;
    for (const { tenantId, id } of unreferenced) {
      if (stopping?.aborted) return;
      await destroy(systemContext(services, tenantId), id).catch((err: unknown) => {
        log.error({ err, objectId: id }, 'an object could not be removed from the file store');
        hasMore = false;
      });
    }
  }
}

export const jobs = (services: Services): Job[] =>
  hasStore(services.config)
    ? [
        {
          name: 'sweep the file store',
          everySeconds: 10,
          onlyIf: subscribe(services, 'objects'),
          run: (stopping) => sweepObjects(services, stopping),
        },
      ]
    : [];
