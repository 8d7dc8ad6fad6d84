import { type SelectQueryBuilder, sql } from 'kysely';
import type { Caller } from '../../kernel/caller.js';
import type { Tx } from '../../kernel/context.js';
import type { Collection } from '../../kernel/policy/collections.js';
import type { Tables } from '../../platform/db/tables.js';
import { Problem } from '../../platform/problem.js';
import {
  currentCollections,
  pickCollection,
  policyId,
  requireCollection,
  withCollections,
} from '../collections/collections.js';
import { actionForbidden, mayAct } from '../collections/permissions.js';
import { type RecordRow, type StoredRecord, selectRecords } from './stored.js';

interface RecordAddress {
  collection: string;
  id: string;
  /** Refuse unless the record is at this version. */
  version?: number | undefined;
}

interface Options {
  /** Prevents other transactions from changing or deleting the record until this one ends. */
  lock?: boolean;
}

type RowWithPolicy = RecordRow & { policyId: string | null };

const selectWithPolicy = (tx: Tx): SelectQueryBuilder<Tables, 'records' | 'recordKeys', RowWithPolicy> =>
  selectRecords(tx).select(policyId);

function requireInCollection(collection: Collection, row: RecordRow | undefined): StoredRecord {
  if (row?.collectionId !== collection.id) throw new Problem('not_found');
  return { collection, ...row };
}

/** A record that the caller may not read gives `not_found`, so that its existence is not revealed. */
function requirePermitted(caller: Caller, action: string, record: StoredRecord): StoredRecord {
  if (mayAct(caller, action, record)) return record;
  throw mayAct(caller, 'read', record) ? actionForbidden(action, record) : new Problem('not_found');
}

/** For admins, whose permissions do not depend on the record. Use `findRecord` for all other callers. */
export async function findRecordUnscoped(
  tx: Tx,
  address: RecordAddress,
  { lock }: Options = {},
): Promise<StoredRecord> {
  const query = selectWithPolicy(tx).where('records.id', '=', address.id);
  const row = await (lock ? query.forUpdate('records') : query).executeTakeFirst();
  return requireInCollection(await requireCollection(tx, address.collection, row?.policyId), row);
}

/** For rows that refer to a record by id only, such as links. It checks no permissions. */
export async function findRecordById(
  tx: Tx,
  id: string,
  lock?: 'forUpdate' | 'forNoKeyUpdate',
): Promise<StoredRecord | undefined> {
  const query = selectWithPolicy(tx).where('records.id', '=', id);
  const rows = await (lock ? query[lock]('records') : query).execute();
  return withCollections(rows, await currentCollections(tx, rows[0]?.policyId))[0];
}

/** The record, if the caller may do `action` (`read`, `update`, `share`, …) to it. */
export async function findRecord(
  tx: Tx,
  action: string,
  address: RecordAddress,
  options?: Options,
): Promise<StoredRecord> {
  const record = requirePermitted(tx.caller, action, await findRecordUnscoped(tx, address, options));
  if (address.version !== undefined && address.version !== record.version) throw new Problem('version_mismatch');
  return record;
}

/** Fetches records for several callers in one query. The returned function acts like `findRecord` for `read`. */
export async function fetchRecords(
  tx: Tx,
  ids: readonly string[],
): Promise<(caller: Caller, address: RecordAddress) => StoredRecord> {
  const query = selectRecords(tx).where(sql<boolean>`records.id = ANY (${ids}::uuid[])`);
  const [rows, collections] = await Promise.all([query.execute(), currentCollections(tx)]);
  const byId = new Map(rows.map((row) => [row.id, row]));
  return (caller, { collection, id }) =>
    requirePermitted(caller, 'read', requireInCollection(pickCollection(collections, collection), byId.get(id)));
}
