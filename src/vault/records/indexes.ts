import { type Expression, type SqlBool, sql } from 'kysely';
import { type Tx, tenantKeys } from '../../kernel/context.js';
import type { Collection, Field } from '../../kernel/policy/collections.js';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import type { TenantKeys } from '../../platform/crypto/tenant-keys.js';
import { defer } from '../../platform/db/connection.js';
import { Problem } from '../../platform/problem.js';
import { normalisationVersion, normaliseValue, type Values } from '../collections/field-types.js';
import { messages } from './messages.js';

const indexLabel = (collection: Collection, field: Field): string =>
  `record value v${normalisationVersion} ${collection.id} ${field.id}`;

/** Inserts the blind index entries of records that have none yet. */
export async function addIndexes(
  tx: Tx,
  records: readonly { id: string; collection: Collection; values: Values }[],
): Promise<void> {
  const [key] = (await tenantKeys(tx)).indexes;
  const [ids, indexes]: [string[], Buffer[]] = [[], []];
  for (const { id, collection, values } of records) {
    for (const field of collection.fields.filter(({ indexedSince }) => indexedSince !== null)) {
      const items = [values.get(field.name) ?? []].flat();
      for (const text of new Set(items.map((item) => normaliseValue(field, item)))) {
        ids.push(id);
        indexes.push(blindIndex(key, indexLabel(collection, field), text));
      }
    }
  }
  if (ids.length === 0) return;
  defer(
    tx.db,
    sql`
    INSERT INTO record_indexes (tenant_id, index_key_id, record_id, value_index)
    SELECT ${tx.tenantId}, ${key.id}, * FROM unnest(${ids}::uuid[], ${indexes}::bytea[])`,
  );
}

/** False while some records are older than the field's index, and are not in it yet. */
export async function isIndexComplete(tx: Tx, collection: Collection, { indexedSince }: Field): Promise<boolean> {
  if (indexedSince === null) return false;
  if (indexedSince === 0) return true;
  const { oldest } = await tx.db
    .selectFrom('records')
    .select(sql<number | null>`min(layout)`.as('oldest'))
    .where('collectionId', '=', collection.id)
    .executeTakeFirstOrThrow();
  return oldest === null || oldest >= indexedSince;
}

async function requireCompleteIndex(tx: Tx, collection: Collection, field: Field): Promise<void> {
  const { name, indexedSince } = field;
  if (indexedSince === null)
    throw new Problem('unsupported_search', { detail: messages('error.notLookupField', { name }) });
  if (await isIndexComplete(tx, collection, field)) return;
  throw new Problem('index_building', { detail: messages('error.indexBuilding', { name }), retryAfterSeconds: 5 });
}

/** Every form in which the index may hold these values: one for each live key. */
export const indexTerms = (
  { indexes: keys }: TenantKeys,
  collection: Collection,
  field: Field,
  values: readonly unknown[],
): Buffer[] =>
  values.flatMap((value) =>
    keys.map((key) => blindIndex(key, indexLabel(collection, field), normaliseValue(field, value))),
  );

/** A SQL condition for the records whose field has one of the values. It throws if the index is incomplete. */
export async function filterByValue(
  tx: Tx,
  collection: Collection,
  field: Field,
  values: readonly unknown[],
): Promise<Expression<SqlBool>> {
  await requireCompleteIndex(tx, collection, field);
  const terms = indexTerms(await tenantKeys(tx), collection, field, values);
  return sql`records.id IN (SELECT record_id FROM record_indexes WHERE value_index = ANY (${terms}::bytea[]))`;
}
