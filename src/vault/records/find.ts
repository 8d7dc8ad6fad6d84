import { Problem } from '../../base/problem.js';
import type { Tx } from '../../context/context.js';
import { collectionNamed, policyRevision } from '../collections.js';
import { allows, toAct } from '../permissions.js';
import { type StoredRecord, selectRecords } from './stored.js';

interface Address {
  collection: string;
  id: string;
  /** Refuse unless the record is at this version. */
  version?: number | undefined;
}

interface Options {
  /** Keeps others from changing or deleting the record until the transaction ends. */
  lock?: boolean;
}

/** For admins, whose right does not depend on the record. Everyone else goes through `findRecord`. */
export async function findRecordUnscoped(tx: Tx, address: Address, { lock }: Options = {}): Promise<StoredRecord> {
  const query = selectRecords(tx).select(policyRevision).where('records.id', '=', address.id);
  const row = await (lock ? query.forUpdate('records') : query).executeTakeFirst();
  const collection = await collectionNamed(tx, address.collection, row?.policyRevision);
  if (row?.collectionId !== collection.id) throw new Problem('not_found');
  return { ...row, collection };
}

/**
 * The record, if the caller may do `action` (`read`, `update`, `share`, …) to it.
 * One that they cannot even see is `not_found`, exactly like one that does not exist.
 */
export async function findRecord(tx: Tx, action: string, address: Address, options?: Options): Promise<StoredRecord> {
  const record = await findRecordUnscoped(tx, address, options);
  const needed = toAct(address.collection, action);
  if (!allows(tx.caller, needed, record)) {
    if (!allows(tx.caller, toAct(address.collection, 'read'), record)) throw new Problem('not_found');
    throw new Problem('forbidden', { detail: `This needs the permission ${needed[0]} on this record.` });
  }
  if (address.version !== undefined && address.version !== record.version) throw new Problem('version_mismatch');
  return record;
}
