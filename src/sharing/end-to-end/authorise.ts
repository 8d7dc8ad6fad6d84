import { type AuditAction, audit } from '../../kernel/audit-log/append.js';
import { actsForAccount } from '../../kernel/caller.js';
import type { Tx } from '../../kernel/context.js';
import type { Tables } from '../../platform/db/tables.js';
import { Problem } from '../../platform/problem.js';
import { actionForbidden, mayAct } from '../../vault/collections/permissions.js';
import { findRecordById } from '../../vault/records/find.js';
import { recordEvent, type StoredRecord } from '../../vault/records/stored.js';
import { hasPersonalCredential } from './contacts/personal-credential.js';
import { type AccessKind, grantAllows, unmetConditions } from './delivery.js';
import { type Grant, selectGrants } from './stored-grants.js';

export type StreamRow = Tables['streams'];

type OwnerAction = 'read' | 'update' | 'share' | 'delete';

interface Address {
  id: string;
  collection?: string;
}

/** Finds only records of end-to-end collections. The caller must check permissions. */
export async function findEndToEndRecord(tx: Tx, address: Address, { lock = false } = {}): Promise<StoredRecord> {
  const record = await findRecordById(tx, address.id, lock ? 'forNoKeyUpdate' : undefined);
  const { collection = record?.collection.name } = address;
  if (record?.collection.endToEnd && record.collection.name === collection) return record;
  throw new Problem('not_found');
}

/** The caller must check permissions. */
export async function findStream({ db }: Tx, id: string): Promise<StreamRow> {
  const stream = await db.selectFrom('streams').selectAll().where('id', '=', id).executeTakeFirst();
  if (!stream) throw new Problem('not_found');
  return stream;
}

export const isOwner = ({ caller }: Tx, record: StoredRecord): boolean =>
  actsForAccount(caller) && caller.accountId === record.ownerId;

/** No role can replace ownership. Roles can only restrict the owner further. */
export function requireOwner(tx: Tx, record: StoredRecord, action?: OwnerAction): void {
  if (!isOwner(tx, record)) throw new Problem('not_found');
  if (action && !mayAct(tx.caller, action, record)) throw actionForbidden(action, record);
}

/** The caller's own record, locked until the transaction ends. */
export async function lockOwnRecord(tx: Tx, address: Address, action?: OwnerAction): Promise<StoredRecord> {
  const record = await findEndToEndRecord(tx, address, { lock: true });
  requireOwner(tx, record, action);
  return record;
}

/** All grants of the record to the caller, in any state, newest first. */
export async function grantsToCaller(tx: Tx, record: StoredRecord): Promise<Grant[]> {
  if (!actsForAccount(tx.caller) || !(await hasPersonalCredential(tx))) return [];
  return selectGrants(tx)
    .where('sharingGrants.recordId', '=', record.id)
    .where('contacts.personId', '=', tx.caller.accountId)
    .orderBy('sharingGrants.createdAt', 'desc')
    .execute();
}

/**
 * Authorises the caller as the record's owner, or by a grant, which it returns. If the result is a Problem, return it
 * from the transaction instead of throwing it, so that its audit entry commits.
 */
export async function authoriseRead(
  tx: Tx,
  record: StoredRecord,
  wanted: AccessKind,
  streamId: string | null,
): Promise<{ grant: Grant | undefined } | Problem> {
  if (!actsForAccount(tx.caller)) return new Problem('not_found');
  if (isOwner(tx, record)) {
    requireOwner(tx, record, 'read');
    return { grant: undefined };
  }
  const request = { accountId: tx.caller.accountId, now: tx.now, streamId };
  const grants = await grantsToCaller(tx, record);
  const grant = grants.find((one) => grantAllows(one, wanted, request));
  if (grant) return { grant };
  if (grants[0]) {
    const facts = { wanted, stream: streamId, grant: grants[0].id, unmet: unmetConditions(grants[0], wanted, request) };
    await audit(tx, { ...recordEvent('grant.refused', record, facts), outcome: 'denied' });
  }
  return new Problem('not_found');
}

interface StreamAccess {
  stream: StreamRow;
  record: StoredRecord;
  grant: Grant | undefined;
}

export async function authoriseStreamRead(
  tx: Tx,
  streamId: string,
  wanted: AccessKind,
): Promise<StreamAccess | Problem> {
  const stream = await findStream(tx, streamId);
  const record = await findEndToEndRecord(tx, { id: stream.recordId });
  const access = await authoriseRead(tx, record, wanted, streamId);
  return access instanceof Problem ? access : { stream, record, ...access };
}

export const auditRead = (tx: Tx, action: AuditAction, access: StreamAccess, facts: object = {}): Promise<void> =>
  audit(
    tx,
    recordEvent(action, access.record, { stream: access.stream.id, grant: access.grant?.id ?? null, ...facts }),
  );
