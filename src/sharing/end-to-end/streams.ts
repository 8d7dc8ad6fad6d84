import { sql } from 'kysely';
import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { actsForAccount } from '../../kernel/caller.js';
import { type Tx, transact } from '../../kernel/context.js';
import { uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { Problem } from '../../platform/problem.js';
import { requireContentDeletable } from '../../vault/files/operations.js';
import { releaseObjects } from '../../vault/files/store/objects.js';
import { oneRecord } from '../../vault/records/schemas.js';
import { recordEvent, recordKey, type StoredRecord } from '../../vault/records/stored.js';
import {
  authoriseRead,
  findEndToEndRecord,
  findStream,
  grantsToCaller,
  lockOwnRecord,
  type StreamRow,
} from './authorise.js';
import { anyMember, transactAsPerson } from './contacts/personal-credential.js';
import { grantAllows } from './delivery.js';
import { messages } from './messages.js';
import { checkUsedKey, usedKey, usedKeyState } from './owner-key.js';
import { maxChunks, oneStream, wrappedKey } from './shapes.js';

const maxStreams = 1000;

export const ownerKeyField = 'stream key for the owner';

export const streamView = z.object({
  id: z.uuid(),
  state: z.enum(['open', 'complete']),
  chunks: z.int(),
  size: z.int().describe('Bytes of ciphertext.'),
  createdAt: z.date(),
  completedAt: z.date().nullable(),
});

export type Stream = z.output<typeof streamView>;

/** Oldest first. The caller must check permissions. */
export async function streamsOf({ db }: Tx, recordId: string, onlyId?: string): Promise<Stream[]> {
  const rows = await db
    .selectFrom('streams')
    .leftJoin('streamChunks', 'streamChunks.streamId', 'streams.id')
    .select(['streams.id', 'createdAt', 'completedAt'])
    .select([
      sql<number>`count(position)::integer`.as('chunks'),
      sql<number>`coalesce(sum(size), 0)::float8`.as('size'),
    ])
    .where('recordId', '=', recordId)
    .$if(onlyId !== undefined, (query) => query.where('streams.id', '=', onlyId ?? ''))
    .groupBy(['streams.tenantId', 'streams.id'])
    .orderBy('createdAt')
    .execute();
  return rows.map((row) => ({ ...row, state: row.completedAt ? 'complete' : 'open' }));
}

const viewOf = async (tx: Tx, record: StoredRecord, id: string): Promise<Stream> =>
  streamView.parse((await streamsOf(tx, record.id, id))[0]);

/** Every write to a stream locks its record, so adding a chunk cannot race with completing the stream. */
export async function lockOwnStream(
  tx: Tx,
  id: string,
  action: 'update' | 'delete' = 'update',
): Promise<{ stream: StreamRow; record: StoredRecord }> {
  const record = await lockOwnRecord(tx, { id: (await findStream(tx, id)).recordId }, action);
  return { record, stream: await findStream(tx, id) };
}

export const createStream = operation({
  ...anyMember,
  summary: 'Begin a stream in your end-to-end record. An identical retry succeeds. Needs COLLECTION:update',
  input: oneRecord.extend({
    streamId: uuid.describe('Chosen by the device, which names it in the key.'),
    wrappedKey,
    ...usedKey.shape,
  }),
  output: streamView.extend({ keyState: usedKeyState }),
  run: (context, { streamId: id, wrappedKey, ...input }) =>
    transact(context, async (tx) => {
      const record = await lockOwnRecord(tx, input, 'update');
      if (record.closedAt) throw new Problem('record_closed');
      const [key, keyState] = [await recordKey(tx, record), await checkUsedKey(tx, input)];
      const row = { tenantId: tx.tenantId, id, recordId: record.id, createdAt: tx.now };
      const added = await tx.db
        .insertInto('streams')
        .values({ ...row, wrappingSealed: key.encrypt(ownerKeyField, wrappedKey, id) })
        .onConflict((conflict) => conflict.doNothing())
        .returning('id')
        .executeTakeFirst();
      if (!added) {
        const { recordId, wrappingSealed } = await findStream(tx, id);
        const isRetry = recordId === record.id && key.decrypt(ownerKeyField, wrappingSealed, id) === wrappedKey;
        if (isRetry) return { ...(await viewOf(tx, record, id)), keyState };
        throw new Problem('already_exists', { detail: messages('error.streamIdTaken') });
      }
      const all = await tx.db.selectFrom('streams').select('id').where('recordId', '=', record.id).execute();
      if (all.length > maxStreams) {
        throw new Problem('invalid_input', { detail: messages('error.tooManyStreams', { max: maxStreams }) });
      }
      await audit(tx, recordEvent('stream.create', record, { stream: id }));
      return { ...(await viewOf(tx, record, id)), keyState };
    }),
});

export const completeStream = operation({
  ...anyMember,
  summary: 'Complete a stream that has all its chunks. Needs COLLECTION:update',
  input: oneStream.extend({ chunks: z.int().min(1).max(maxChunks).describe('How many the device has sent.') }),
  output: streamView,
  run: (context, { streamId, chunks }) =>
    transact(context, async (tx) => {
      const { stream, record } = await lockOwnStream(tx, streamId);
      const stored = tx.db.selectFrom('streamChunks').select('position').where('streamId', '=', streamId);
      const positions = await stored.orderBy('position').execute();
      const gap = [...positions, undefined].findIndex((chunk, index) => chunk?.position !== index);
      if (gap < chunks)
        throw new Problem('stream_incomplete', { detail: messages('error.chunkMissing', { position: gap }) });
      if (positions.length > chunks) {
        throw new Problem('chunk_conflict', {
          detail: messages('error.chunkCount', { stored: positions.length, expected: chunks }),
        });
      }
      if (!stream.completedAt) {
        if (record.closedAt) throw new Problem('record_closed');
        await tx.db.updateTable('streams').set({ completedAt: tx.now }).where('id', '=', streamId).execute();
        await audit(tx, recordEvent('stream.complete', record, { stream: streamId, chunks }));
      }
      return viewOf(tx, record, streamId);
    }),
});

export const deleteStream = operation({
  ...anyMember,
  summary: 'Delete a stream of your open record, with its grants and wrapped keys. Needs COLLECTION:delete',
  input: oneStream,
  output: z.void(),
  run: (context, { streamId }) =>
    transactAsPerson(context, async (tx) => {
      const { record } = await lockOwnStream(tx, streamId, 'delete');
      await requireContentDeletable(tx, record);
      const chunks = await tx.db.selectFrom('streamChunks').select('id').where('streamId', '=', streamId).execute();
      await tx.db.deleteFrom('streams').where('id', '=', streamId).execute();
      await releaseObjects(
        tx,
        chunks.map(({ id }) => id),
      );
      await audit(tx, recordEvent('stream.delete', record, { stream: streamId }));
    }),
});

export const listStreams = operation({
  ...anyMember,
  summary: 'List the streams of an end-to-end record: as its owner, or those whose metadata you were granted',
  input: oneRecord,
  output: pageOf(streamView),
  run: (context, address) =>
    transact(context, async (tx) => {
      const { caller, now } = tx;
      const record = await findEndToEndRecord(tx, address);
      const [streams, grants] = [await streamsOf(tx, record.id), await grantsToCaller(tx, record)];
      const granted = streams.filter(
        ({ id }) =>
          actsForAccount(caller) &&
          grants.some((grant) => grantAllows(grant, 'metadata', { accountId: caller.accountId, now, streamId: id })),
      );
      const access = await authoriseRead(tx, record, 'metadata', granted[0]?.id ?? null);
      if (access instanceof Problem) return access;
      if (!access.grant) return { items: streams, next: null };
      await audit(tx, recordEvent('stream.list', record, { grant: access.grant.id }));
      return { items: granted, next: null };
    }),
});
