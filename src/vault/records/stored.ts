import { type RawBuilder, type SelectQueryBuilder, sql } from 'kysely';
import type { AuditAction, AuditEvent } from '../../kernel/audit-log/append.js';
import { type Tx, tenantKeys } from '../../kernel/context.js';
import type { Collection, Field } from '../../kernel/policy/collections.js';
import { type DataKey, unwrapDataKey } from '../../platform/crypto/data-key.js';
import type { Tables } from '../../platform/db/tables.js';
import type { Values } from '../collections/field-types.js';
import type { RecordMetadata } from './schemas.js';

export type RecordRow = Tables['records'] & { wrappedKey: Buffer };

/** A record as it is stored, with its values still encrypted. */
export interface StoredRecord extends RecordRow {
  collection: Collection;
}

export type RecordQuery = SelectQueryBuilder<Tables, 'records' | 'recordKeys', RecordRow>;

/** Selects every record of the tenant, with its wrapped key. It checks no permissions. */
export const selectRecords = ({ db }: Tx): RecordQuery =>
  db
    .selectFrom('records')
    .innerJoin('recordKeys', 'recordKeys.id', 'records.id')
    .selectAll('records')
    .select('recordKeys.wrappedKey');

/** All columns of `records` except the two that hold values. */
export const columnsWithoutValues = [
  'tenantId',
  'id',
  'collectionId',
  'ownerId',
  'groupId',
  'environment',
  'version',
  'layout',
  'createdAt',
  'updatedAt',
  'closedAt',
  'leftBecause',
] as const;

/** The part of a value column that belongs to these fields. Default: all of it. */
export function valuesOfFields(
  column: 'envelopes' | 'plain',
  fields?: readonly Field[],
): RawBuilder<Record<string, string>> {
  const values = sql.ref<Record<string, string>>(`records.${column}`);
  if (!fields) return values;
  if (fields.length === 0) return sql`'{}'::jsonb`;
  return sql`(SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM jsonb_each(${values})
    WHERE key = ANY (${fields.map(({ id }) => id)}::text[]))`;
}

/** The stored size of ciphertext is known without reading it. Plain text may be stored compressed, so it is measured. */
export const bytesOfFields = (fields?: readonly Field[]): RawBuilder<number> =>
  sql`(pg_column_size(${valuesOfFields('envelopes', fields)}) + octet_length(${valuesOfFields('plain', fields)}::text))`;

/** Leaves the values of all other fields in the database. Never write such a record back: it would lose them. */
export const withValuesOf = (query: RecordQuery, fields: readonly Field[]): RecordQuery =>
  query
    .clearSelect()
    .select(columnsWithoutValues.map((column) => `records.${column}` as const))
    .select([
      'recordKeys.wrappedKey',
      valuesOfFields('envelopes', fields).as('envelopes'),
      valuesOfFields('plain', fields).as('plain'),
    ]);

/** Encrypt all data that belongs to a record with this key, so that deleting the record erases that data too. */
export const recordKey = async (tx: Tx, record: RecordRow): Promise<DataKey> =>
  unwrapDataKey(await tenantKeys(tx), record);

const valueLabel = (collection: Collection, field: Field): string => `record value ${collection.id} ${field.id}`;

export const hasValue = ({ envelopes, plain }: RecordRow, { id }: Field): boolean => id in envelopes || id in plain;

export function encryptValues(
  key: DataKey,
  collection: Collection,
  values: Values,
): Pick<RecordRow, 'layout' | 'envelopes' | 'plain'> {
  const [envelopes, plain]: [Record<string, string>, Record<string, string>] = [{}, {}];
  for (const field of collection.fields) {
    const text = JSON.stringify(values.get(field.name) ?? null);
    if (text === 'null') continue;
    if (field.class === 'plain') plain[field.id] = text;
    else envelopes[field.id] = key.encrypt(valueLabel(collection, field), text).toString('base64');
  }
  return { layout: collection.layout, envelopes, plain };
}

function decryptField(key: DataKey, { id, collection }: StoredRecord, field: Field, envelope: string): string {
  try {
    return key.decrypt(valueLabel(collection, field), Buffer.from(envelope, 'base64'));
  } catch (cause) {
    // One damaged record blocks a key rotation or a new index, so the error must identify it.
    throw new Error(`${field.name} in the record ${id} of ${collection.name} is damaged. Restore or delete it.`, {
      cause,
    });
  }
}

/** For `disclose`, and for rewriting a record. Any other use bypasses the permission checks and the audit log. */
export function decryptUnaudited(key: DataKey, record: StoredRecord, fields: readonly Field[]): Values {
  const values: Values = new Map();
  for (const field of fields) {
    const envelope = record.envelopes[field.id];
    const mayBePlain = field.sealedSince === null || record.layout < field.sealedSince;
    const text = envelope ? decryptField(key, record, field, envelope) : mayBePlain && record.plain[field.id];
    if (text) values.set(field.name, JSON.parse(text));
  }
  return values;
}

export function toMetadata(record: StoredRecord): RecordMetadata {
  const { id, collection, ownerId, groupId, environment, version, createdAt, updatedAt, closedAt } = record;
  const state = closedAt ? 'closed' : 'open';
  return {
    id,
    collection: collection.name,
    ownerId,
    groupId,
    environment,
    state,
    version,
    createdAt,
    updatedAt,
    closedAt,
  };
}

export const recordEvent = (action: AuditAction, record: StoredRecord, facts?: AuditEvent['facts']): AuditEvent => ({
  action,
  resource: { type: 'record', id: record.id },
  facts: { collection: record.collection.name, ...facts },
});
