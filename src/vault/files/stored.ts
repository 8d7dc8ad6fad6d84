import type { Caller } from '../../kernel/caller.js';
import type { Tx } from '../../kernel/context.js';
import { Problem } from '../../platform/problem.js';
import { mayReadClass } from '../collections/permissions.js';
import { type DisclosureOptions, discloseDocuments } from '../records/disclose.js';
import { recordEvent, recordKey, type StoredRecord } from '../records/stored.js';
import type { FileView } from './schemas.js';

/** A file with the secrets needed to decrypt it and to prove it. Return only its `fileView` to callers. */
export interface FileWithKey extends FileView {
  /** The content's key, in base64. */
  key: string;
  salt: string;
  /** The audit entry of its submission. */
  entryId: string;
}

// The version applies to the format of the details and of the content's segments.
const detailsLabel = 'file details v1';

export async function insertFile(tx: Tx, record: StoredRecord, file: FileWithKey): Promise<void> {
  const { id, submittedAt, ...details } = file;
  const detailsSealed = (await recordKey(tx, record)).encrypt(detailsLabel, JSON.stringify(details), id);
  await tx.db
    .insertInto('files')
    .values({ tenantId: tx.tenantId, id, recordId: record.id, detailsSealed, submittedAt })
    .execute();
}

export async function listFileIds({ db }: Tx, record: StoredRecord): Promise<string[]> {
  const rows = await db.selectFrom('files').select('id').where('recordId', '=', record.id).execute();
  return rows.map(({ id }) => id);
}

/** How many more files the record may hold. */
export const freeFileSlots = async (tx: Tx, record: StoredRecord): Promise<number> =>
  Math.max(record.collection.files.perRecord - (await listFileIds(tx, record)).length, 0);

/** Rechecks a running download, without a new audit entry. Throws if a file was deleted or access was lost. */
export async function requireStillReadable(
  tx: Tx,
  record: StoredRecord | undefined,
  files: readonly { id: string }[],
  authority: Caller = tx.caller,
): Promise<void> {
  if (!record || !mayReadClass(authority, 'document', record)) throw new Problem('not_found');
  const stored = await listFileIds(tx, record);
  if (!files.every(({ id }) => stored.includes(id))) throw new Problem('not_found');
}

export interface FileDisclosureOptions extends Omit<DisclosureOptions, 'fields' | 'isEcho'> {
  /** `file.list` if only names and hashes are returned, `file.read` if the content is. */
  action: 'file.list' | 'file.read';
  /** Only these files. Default: all. */
  ids?: readonly string[] | undefined;
}

/**
 * Returns the files of an authorised record, oldest first. No other function decrypts file details, so every read
 * passes the class permissions, the audit log and the read budget. Do not send the result before the transaction has
 * committed.
 */
export async function discloseFiles(
  tx: Tx,
  record: StoredRecord,
  options: FileDisclosureOptions,
): Promise<FileWithKey[]> {
  const { action, ids } = options;
  const all = await tx.db
    .selectFrom('files')
    .selectAll()
    .where('recordId', '=', record.id)
    .orderBy('submittedAt')
    .orderBy('id')
    .execute();
  const rows = all.filter(({ id }) => ids?.includes(id) ?? true);
  const event = recordEvent(action, record, { files: rows.map(({ id }) => id) });
  await discloseDocuments(tx, record, event, options);
  const key = await recordKey(tx, record);
  return rows.map(({ id, submittedAt, detailsSealed }) => ({
    ...JSON.parse(key.decrypt(detailsLabel, detailsSealed, id)),
    id,
    submittedAt,
  }));
}
