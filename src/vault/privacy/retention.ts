import { type Expression, type RawBuilder, type SqlBool, sql } from 'kysely';
import { z } from 'zod';
import type { Tx } from '../../kernel/context.js';
import type { Collection } from '../../kernel/policy/collections.js';
import { Problem } from '../../platform/problem.js';
import { clearRequestDigests } from '../records/idempotency.js';
import type { StoredRecord } from '../records/stored.js';
import { destroyRecords } from '../records/write.js';
import { isHoldActive } from './active-holds.js';

const reasons = z.enum(['held', 'open', 'retained']);

export const recordRef = z.object({ collection: z.string(), id: z.uuid() });

export const keptRecord = recordRef.extend({
  reason: reasons.describe('The first of `reasons`.'),
  reasons: z.array(reasons),
  until: z.iso.datetime().nullable().describe('Null while it waits for a closing, or for a hold to be lifted.'),
});

export type KeptRecord = z.output<typeof keptRecord>;
type NamedRecord = Pick<StoredRecord, 'id' | 'collection'>;

export const batchSize = 500;

/**
 * Null if there is no retention period, or it has not started. Dates are computed in UTC, not the server's time zone.
 */
function retainedUntil({ retention }: Collection): RawBuilder<Date | null> {
  if (!retention) return sql`NULL::timestamptz`;
  const start = sql.ref(retention.from === 'closing' ? 'records.closedAt' : 'records.createdAt');
  const period = sql`make_interval(${retention.years}, ${retention.months}, 0, ${retention.days})`;
  return sql`((${start} AT TIME ZONE 'UTC' + ${period}) AT TIME ZONE 'UTC')`;
}

const activeHolds = (tx: Tx): RawBuilder<unknown> =>
  sql`FROM legal_holds WHERE record_id = records.id AND ${isHoldActive(tx)}`;

const holdsEnd = (tx: Tx): RawBuilder<Date | null> =>
  sql`(SELECT max(coalesce(ends_at, 'infinity')) ${activeHolds(tx)})`;

/** If retention starts at closing, an open record is kept even with `eraseOpen`. */
export const waitsForClosing = ({ eraseOpen, retention }: Collection): boolean =>
  !eraseOpen || retention?.from === 'closing';

/** For each reason to keep a record, the SQL condition on `records`. */
const keepConditions = (tx: Tx, collection: Collection): Record<KeptRecord['reason'], RawBuilder<boolean>> => ({
  held: sql`EXISTS (SELECT ${activeHolds(tx)})`,
  open: waitsForClosing(collection) ? sql`(records.closed_at IS NULL)` : sql`false`,
  retained: sql`coalesce(${retainedUntil(collection)} > ${tx.now}, false)`,
});

export function isDeletable(tx: Tx, collection: Collection): Expression<SqlBool> {
  const { held, open, retained } = keepConditions(tx, collection);
  return sql`(NOT ${open} AND NOT ${retained} AND NOT ${held})`;
}

/** The time from which `isDeletable` holds for a row of `records`, if nothing changes. It may be in the past. */
export function deletableFrom(tx: Tx, collection: Collection): RawBuilder<Date> {
  const { open } = keepConditions(tx, collection);
  const end = sql`greatest(${retainedUntil(collection)}, ${holdsEnd(tx)}, 'epoch')`;
  return sql`CASE WHEN ${open} THEN 'infinity' ELSE ${end} END`;
}

/** Returns the records that must be kept, with the reasons and the end date. */
export async function findKeptRecords(tx: Tx, records: readonly NamedRecord[]): Promise<KeptRecord[]> {
  const kept: KeptRecord[] = [];
  for (const collection of new Set(records.map((record) => record.collection))) {
    const ids = records.filter((record) => record.collection === collection).map(({ id }) => id);
    const { held, open, retained } = keepConditions(tx, collection);
    const end = sql<Date | null>`nullif(greatest(${retainedUntil(collection)}, ${holdsEnd(tx)}), 'infinity')`;
    const rows = await tx.db
      .selectFrom('records')
      .select(['id', held.as('held'), open.as('open'), retained.as('retained'), end.as('end')])
      .where(sql<boolean>`id = ANY (${ids}::uuid[])`)
      .orderBy('id')
      .execute();
    for (const row of rows) {
      const applicable = reasons.options.filter((reason) => row[reason]);
      const until = row.open ? null : (row.end?.toISOString() ?? null);
      if (applicable[0])
        kept.push({ collection: collection.name, id: row.id, reason: applicable[0], reasons: applicable, until });
    }
  }
  return kept;
}

/** Call this before a non-admin deletes a record or one of its files. An admin may still delete the whole record. */
export async function requireNotRetained(tx: Tx, record: NamedRecord): Promise<void> {
  const [kept] = record.collection.retention ? await findKeptRecords(tx, [record]) : [];
  if (kept?.reasons.includes('retained')) throw new Problem('record_retained');
}

/**
 * Deletes the locked records that need not be kept. It checks after locking, so it sees every earlier hold. It works in
 * batches, so that no statement is long and other requests get a turn.
 */
export async function destroyUnlessKept(
  tx: Tx,
  records: readonly StoredRecord[],
  via: string,
): Promise<{ erased: z.output<typeof recordRef>[]; kept: KeptRecord[] }> {
  const [erased, kept]: [z.output<typeof recordRef>[], KeptRecord[]] = [[], []];
  for (let start = 0; start < records.length; start += batchSize) {
    const batch = records.slice(start, start + batchSize);
    const keptOfBatch = await findKeptRecords(tx, batch);
    const keptIds = new Set(keptOfBatch.map(({ id }) => id));
    const deletable = batch.filter(({ id }) => !keptIds.has(id));
    await destroyRecords(tx, deletable, via);
    erased.push(...deletable.map(({ collection, id }) => ({ collection: collection.name, id })));
    kept.push(...keptOfBatch);
  }
  const erasedIds = erased.map(({ id }) => id);
  if (erasedIds.length > 0) await clearRequestDigests(tx, erasedIds);
  return { erased, kept };
}
