import { type InsertQueryBuilder, type InsertResult, sql } from 'kysely';
import { auditEach, prepareAudit } from '../../kernel/audit-log/append.js';
import { byLaterClock, readTime } from '../../kernel/clocks.js';
import { type Tx, tenantKeys } from '../../kernel/context.js';
import type { Collection } from '../../kernel/policy/collections.js';
import { currentPolicy } from '../../kernel/policy/policy.js';
import { createDataKey } from '../../platform/crypto/data-key.js';
import { defer } from '../../platform/db/connection.js';
import type { Tables } from '../../platform/db/tables.js';
import { invalidInput } from '../../platform/input-errors.js';
import type { Message } from '../../platform/messages/catalogue.js';
import type { Values } from '../collections/field-types.js';
import { requireNotHeld } from '../privacy/active-holds.js';
import { addIndexes } from './indexes.js';
import { messages } from './messages.js';
import {
  decryptUnaudited,
  encryptValues,
  type RecordRow,
  recordEvent,
  recordKey,
  type StoredRecord,
} from './stored.js';

export interface RecordDraft extends Pick<RecordRow, 'id' | 'ownerId' | 'groupId' | 'closedAt'> {
  environment?: string | null;
  values: Values;
}

/** What stands before a field's name in the path of an error about the record at this index. */
type PathPrefix = (index: number) => string;

const noPrefix: PathPrefix = () => '';

/** One for each record. */
type References = readonly (string | null | undefined)[];

function refuseUnknown(given: References, known: string[], pathOf: (index: number) => string, detail: Message): void {
  const paths = given.flatMap((name, index) => (name && !known.includes(name) ? [pathOf(index)] : []));
  if (paths.length > 0) throw invalidInput(paths.map((path) => ({ path, code: 'invalid_value', detail })));
}

/** Returns those of the groups that exist. They cannot be deleted until the transaction ends. */
async function lockGroups({ db }: Tx, groupIds: References): Promise<string[]> {
  const ids = [...new Set(groupIds.flatMap((id) => id ?? []))];
  if (ids.length === 0) return [];
  const found = await db.selectFrom('groups').select('id').where('id', 'in', ids).forKeyShare().execute();
  return found.map(({ id }) => id);
}

function refuseUnknownGroups(groupIds: References, known: string[], prefixOf: PathPrefix = noPrefix): void {
  refuseUnknown(groupIds, known, (index) => `${prefixOf(index)}groupId`, messages('input.unknownGroup'));
}

export async function requireGroups(tx: Tx, groupIds: References): Promise<void> {
  refuseUnknownGroups(groupIds, await lockGroups(tx, groupIds));
}

/** The environments that a new record may have. `config apply` changes them while a server runs. */
export async function listEnvironments(tx: Tx): Promise<string[]> {
  const { environments } = (await currentPolicy(tx)).approvals;
  return environments.filter(({ retired }) => !retired).map(({ name }) => name);
}

function refuseUnknownEnvironments(wanted: References, known: string[], prefixOf: PathPrefix = noPrefix): void {
  const detail = messages('input.unknownEnvironment', { count: known.length, known });
  refuseUnknown(wanted, known, (index) => `${prefixOf(index)}environment`, detail);
}

export async function requireEnvironments(tx: Tx, wanted: References): Promise<void> {
  if (wanted.some(Boolean)) refuseUnknownEnvironments(wanted, await listEnvironments(tx));
}

interface Insertion {
  createdAt: Date;
  /** Refuses records that name an unknown group or environment. */
  requireReferences(prefixOf?: PathPrefix): void;
}

/** Reads all that these new records need, in one round trip. Call `lockPolicyShared` first. */
export async function prepareInsertion(
  tx: Tx,
  records: readonly Pick<RecordDraft, 'groupId' | 'environment'>[],
): Promise<Insertion> {
  const groupIds = records.map(({ groupId }) => groupId);
  const environments = records.map(({ environment }) => environment);
  const [createdAt, knownGroups, knownEnvironments] = await Promise.all([
    // A retention period can start at this time, so a clock that is behind must not shorten it.
    readTime(tx, byLaterClock(tx)),
    lockGroups(tx, groupIds),
    environments.some(Boolean) ? listEnvironments(tx) : [],
    prepareAudit(tx, [tx.caller]),
  ]);
  return {
    createdAt,
    requireReferences(prefixOf) {
      refuseUnknownGroups(groupIds, knownGroups, prefixOf);
      refuseUnknownEnvironments(environments, knownEnvironments, prefixOf);
    },
  };
}

interface EncryptedDraft {
  row: Omit<RecordRow, 'wrappedKey'>;
  wrappedKey: Buffer;
  values: Values;
}

async function encryptDrafts(
  tx: Tx,
  collection: Collection,
  drafts: readonly RecordDraft[],
  createdAt: Date,
): Promise<EncryptedDraft[]> {
  const keys = await tenantKeys(tx);
  const common = { tenantId: tx.tenantId, collectionId: collection.id, createdAt, updatedAt: createdAt };
  return drafts.map(({ values, environment = null, ...draft }) => {
    const { key, wrappedKey } = createDataKey(keys, draft.id);
    const encrypted = encryptValues(key, collection, values);
    return {
      row: { ...common, ...draft, environment, ...encrypted, version: 1, leftBecause: null },
      wrappedKey,
      values,
    };
  });
}

const insertRows = ({ db }: Tx, drafts: EncryptedDraft[]): InsertQueryBuilder<Tables, 'records', InsertResult> =>
  db.insertInto('records').values(drafts.map(({ row }) => row));

/** Adds the keys, index entries and audit entries of rows that were just inserted. */
async function completeRecords(tx: Tx, collection: Collection, added: EncryptedDraft[]): Promise<StoredRecord[]> {
  if (added.length === 0) return [];
  const keyRows = added.map(({ row: { tenantId, id }, wrappedKey }) => ({ tenantId, id, wrappedKey }));
  defer(tx.db, tx.db.insertInto('recordKeys').values(keyRows));
  await addIndexes(
    tx,
    added.map(({ row: { id }, values }) => ({ id, collection, values })),
  );
  const records = added.map(({ row, wrappedKey }) => ({ ...row, wrappedKey, collection }));
  await auditEach(
    tx,
    records.map((record) => recordEvent('record.create', record)),
  );
  return records;
}

/** Stores and audits validated drafts with new ids. After `prepareInsertion`, it needs no round trip of its own. */
export async function insertRecords(
  tx: Tx,
  collection: Collection,
  drafts: readonly RecordDraft[],
  createdAt: Date,
): Promise<StoredRecord[]> {
  const encrypted = await encryptDrafts(tx, collection, drafts, createdAt);
  defer(tx.db, insertRows(tx, encrypted));
  return completeRecords(tx, collection, encrypted);
}

/** Stores and audits the validated drafts whose id is free, and returns them. Call `lockPolicyShared` first. */
export async function insertMissingRecords(
  tx: Tx,
  collection: Collection,
  drafts: readonly RecordDraft[],
): Promise<StoredRecord[]> {
  const { createdAt, requireReferences } = await prepareInsertion(tx, drafts);
  requireReferences();
  const encrypted = await encryptDrafts(tx, collection, drafts, createdAt);
  const inserted = await insertRows(tx, encrypted)
    .onConflict((conflict) => conflict.doNothing())
    .returning('id')
    .execute();
  const newIds = new Set(inserted.map(({ id }) => id));
  // Of drafts with the same id, only the first was inserted.
  return completeRecords(
    tx,
    collection,
    encrypted.filter(({ row }) => newIds.delete(row.id)),
  );
}

/** Applies `change` to locked records, then encrypts and indexes them with the current layout and index key. */
export async function rewriteRecords(
  tx: Tx,
  records: readonly StoredRecord[],
  change: Values = new Map(),
): Promise<StoredRecord[]> {
  const rewritten: (StoredRecord & { values: Values })[] = [];
  for (const record of records) {
    const key = await recordKey(tx, record);
    const kept = record.collection.fields.filter(({ name }) => !change.has(name));
    const values = new Map([...decryptUnaudited(key, record, kept), ...change]);
    rewritten.push({ ...record, ...encryptValues(key, record.collection, values), values });
  }
  const rows = rewritten.map(({ id, layout, envelopes, plain }) => ({ id, layout, envelopes, plain }));
  const ids = rows.map(({ id }) => id);
  await sql`
    WITH unindexed AS (DELETE FROM record_indexes WHERE record_id = ANY (${ids}::uuid[]))
    UPDATE records SET layout = given.layout, envelopes = given.envelopes, plain = given.plain
    FROM jsonb_to_recordset(${JSON.stringify(rows)}) given (id uuid, layout integer, envelopes jsonb, plain jsonb)
    WHERE records.id = given.id AND records.id = ANY (${ids}::uuid[])`.execute(tx.db);
  await addIndexes(tx, rewritten);
  return rewritten.map(({ values: _, ...record }) => record);
}

/** Increases a locked record's version, and updates its metadata. The caller writes the audit entry. */
export async function reviseRecord(
  tx: Tx,
  record: StoredRecord,
  metadata: Partial<Pick<RecordRow, 'ownerId' | 'groupId' | 'closedAt' | 'leftBecause'>> = {},
): Promise<StoredRecord> {
  const revision = { ...metadata, version: record.version + 1, updatedAt: tx.now };
  await tx.db.updateTable('records').set(revision).where('id', '=', record.id).execute();
  return { ...record, ...revision };
}

/** Every deletion of records goes through here. Their keys, indexes and dependent rows are deleted by cascade. */
export async function destroyRecords(tx: Tx, records: readonly StoredRecord[], via: string): Promise<void> {
  if (records.length === 0) return;
  const ids = records.map(({ id }) => id);
  await requireNotHeld(tx, ids);
  await tx.db.deleteFrom('records').where('id', 'in', ids).execute();
  await auditEach(
    tx,
    records.map((record) => recordEvent('record.delete', record, { via })),
  );
}
