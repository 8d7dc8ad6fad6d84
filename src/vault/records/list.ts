import { sql } from 'kysely';
import type { z } from 'zod';
import { type Tx, transact } from '../../kernel/context.js';
import { uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { afterCursor, maxPageBytes, pageOf, pageRequest, toPage } from '../../kernel/paging.js';
import type { Collection, Field } from '../../kernel/policy/collections.js';
import { requireCollection, requireFields } from '../collections/collections.js';
import { actionPermissions, filterByPermission, requireInAnyScope } from '../collections/permissions.js';
import { disclose } from './disclose.js';
import { chosenFields, inCollection, recordMetadata, recordState, recordView } from './schemas.js';
import {
  bytesOfFields,
  columnsWithoutValues,
  type RecordQuery,
  type StoredRecord,
  selectRecords,
  toMetadata,
  valuesOfFields,
  withValuesOf,
} from './stored.js';

export const listing = inCollection.extend({
  ...pageRequest.shape,
  state: recordState.optional(),
  ownerId: uuid.optional(),
  groupId: uuid.optional(),
});

/**
 * Sizes are rounded down to this unit. Otherwise the end of a page would reveal the exact length of a value that the
 * caller may not read.
 */
const sizeUnitBytes = 4096;

/**
 * One page of the collection's records among those that `query` selects, with the values of `fields` (default: all).
 * The database ends the page at `maxPageBytes`, so the values of later records are never sent to this process.
 */
export async function pageOfRecords(
  { db }: Tx,
  query: RecordQuery,
  collection: Collection,
  { state, ownerId, groupId, ...page }: z.output<typeof listing>,
  fields?: readonly Field[],
): Promise<{ items: StoredRecord[]; next: string | null }> {
  let narrowed = query.where('collectionId', '=', collection.id);
  if (state) narrowed = narrowed.where('closedAt', state === 'open' ? 'is' : 'is not', null);
  if (ownerId) narrowed = narrowed.where('ownerId', '=', ownerId);
  if (groupId) narrowed = narrowed.where('groupId', '=', groupId);
  const candidates = narrowed.$call(afterCursor('records.id', page));
  if (fields?.length === 0) {
    const rows = await withValuesOf(candidates, fields).execute();
    return toPage(
      rows.map((row) => ({ ...row, collection })),
      page.limit,
    );
  }

  const [envelopes, plain] = [valuesOfFields('envelopes', fields), valuesOfFields('plain', fields)];
  const units = sql`${bytesOfFields(fields)} / ${sql.lit(sizeUnitBytes)}`;
  const measured = db
    .selectFrom(candidates.as('records'))
    .selectAll()
    .select([
      sql<number>`coalesce(sum(${units}) OVER (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0)`.as(
        'unitsBefore',
      ),
      sql<boolean>`lead(id) OVER (ORDER BY id) IS NOT NULL`.as('hasNext'),
    ]);
  const rows = await db
    .selectFrom(measured.as('records'))
    .select([...columnsWithoutValues, 'wrappedKey', 'hasNext', envelopes.as('envelopes'), plain.as('plain')])
    .where('unitsBefore', '<', maxPageBytes / sizeUnitBytes)
    .orderBy('id')
    .limit(page.limit)
    .execute();
  const last = rows.at(-1);
  return {
    items: rows.map(({ hasNext: _, ...row }) => ({ ...row, collection })),
    next: last?.hasNext ? last.id : null,
  };
}

export const visibleRecords = (tx: Tx, collection: string): RecordQuery =>
  selectRecords(tx).where(filterByPermission(tx.caller, actionPermissions(collection, 'read')));

export const listRecords = operation({
  summary: 'List the records that the caller may see, with the values of the fields that are asked for',
  permission: 'member',
  freshness: 'any',
  input: listing.extend({ fields: chosenFields.describe('Names joined by commas, or `*`. Default: metadata only.') }),
  output: pageOf(
    recordMetadata.extend(
      recordView.pick({ fields: true, masked: true, withheld: true, withheldUntilApproved: true }).partial().shape,
    ),
  ),
  async run(context, input) {
    await requireInAnyScope(context, actionPermissions(input.collection, 'read'));
    return transact(context, async (tx) => {
      const collection = await requireCollection(tx, input.collection);
      const fields = input.fields?.includes('*') ? undefined : requireFields(collection, input.fields ?? []);
      const { items, next } = await pageOfRecords(tx, visibleRecords(tx, collection.name), collection, input, fields);
      if (!input.fields) return { items: items.map(toMetadata), next };
      return { items: await disclose(tx, items, { via: 'list', fields: fields?.map(({ name }) => name) }), next };
    });
  },
});
