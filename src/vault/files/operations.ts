import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { type Download, rangeRequest } from '../../kernel/download.js';
import { uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { Problem } from '../../platform/problem.js';
import { requireCredential } from '../collections/credentials.js';
import { actionPermissions, classPermissions, requireInAnyScope } from '../collections/permissions.js';
import { requireNotHeld } from '../privacy/active-holds.js';
import { requireNotRetained } from '../privacy/retention.js';
import { findRecord } from '../records/find.js';
import { oneRecord } from '../records/schemas.js';
import { recordEvent, type StoredRecord } from '../records/stored.js';
import { beginDownload } from './download.js';
import { fileName } from './names.js';
import { fileView } from './schemas.js';
import { releaseObjects } from './store/objects.js';
import { type Content, storeFile } from './store-file.js';
import { discloseFiles } from './stored.js';

export const oneFile = oneRecord.extend({ fileId: uuid });

export const addFile = operation({
  summary: 'Add a file to an open record. Needs COLLECTION:update',
  permission: 'member',
  freshness: 'any',
  input: oneRecord.extend({ name: fileName, content: z.custom<Content>() }),
  output: fileView,
  async run(context, { name, content, ...address }) {
    await requireInAnyScope(context, actionPermissions(address.collection, 'update'));
    return storeFile(context, {
      name,
      content,
      async authorise(tx) {
        const record = await findRecord(tx, 'update', address, { lock: true });
        requireCredential(record.collection, 'upload', tx.caller);
        return record;
      },
    });
  },
});

export const listFiles = operation({
  summary: 'List all of a record’s files, oldest first. Needs the class `document`',
  permission: 'member',
  freshness: 'any',
  input: oneRecord,
  output: pageOf(fileView),
  async run(context, address) {
    await requireInAnyScope(context, classPermissions(address.collection, 'document'));
    const files = await transact(context, async (tx) =>
      discloseFiles(tx, await findRecord(tx, 'read', address), { action: 'file.list', via: 'list' }),
    );
    return { items: files.map((file) => fileView.parse(file)), next: null };
  },
});

export const downloadFile = operation({
  summary: 'Download a file, or one range of it. Needs the class `document`',
  permission: 'member',
  freshness: 'any',
  input: oneFile.extend(rangeRequest.shape),
  output: z.custom<Download>(),
  async run(context, { collection, id, ...wanted }) {
    await requireInAnyScope(context, classPermissions(collection, 'document'));
    return beginDownload(context, wanted, async (tx) => ({
      record: await findRecord(tx, 'read', { collection, id }),
      via: 'download',
    }));
  },
});

/** Call it with the record locked, before deleting one of its files or streams. */
export async function requireContentDeletable(tx: Tx, record: StoredRecord): Promise<void> {
  if (record.closedAt) throw new Problem('record_closed');
  await requireNotHeld(tx, [record.id]);
  await requireNotRetained(tx, record);
}

export const deleteFile = operation({
  summary: 'Delete a file of an open record. Needs COLLECTION:delete',
  permission: 'member',
  freshness: 'any',
  input: oneFile,
  output: z.void(),
  async run(context, { fileId, ...address }) {
    await requireInAnyScope(context, actionPermissions(address.collection, 'delete'));
    await transact(context, async (tx) => {
      const record = await findRecord(tx, 'delete', address, { lock: true });
      await requireContentDeletable(tx, record);
      const ofRecord = tx.db.deleteFrom('files').where('recordId', '=', record.id);
      if (!(await ofRecord.where('id', '=', fileId).returning('id').executeTakeFirst())) throw new Problem('not_found');
      await releaseObjects(tx, [fileId]);
      await audit(tx, recordEvent('file.delete', record, { file: fileId }));
    });
  },
});
