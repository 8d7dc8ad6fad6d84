import { sql } from 'kysely';
import { actorOf } from '../../kernel/audit-log/append.js';
import { byLaterClock } from '../../kernel/clocks.js';
import type { Tx } from '../../kernel/context.js';
import type { Collection } from '../../kernel/policy/collections.js';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import { sha256 } from '../../platform/crypto/keyed-hash.js';
import { defer } from '../../platform/db/connection.js';
import { lockUntilCommit } from '../../platform/db/database.js';
import { Problem } from '../../platform/problem.js';
import { secondsPerDay } from '../../platform/time.js';
import { messages } from './messages.js';
import { recordKey, type StoredRecord, selectRecords } from './stored.js';

const digestLabel = 'request digest';

interface IdempotentRequest {
  collection: Collection;
  key: string;
  /** The request's content, which must be the same when the key is used again. */
  content: unknown;
}

async function replay(tx: Tx, collection: Collection, ids: string[]): Promise<[StoredRecord, ...StoredRecord[]]> {
  const rows = await selectRecords(tx)
    .where('records.id', 'in', ids)
    .orderBy(sql`array_position(${ids}::uuid[], records.id)`)
    .execute();
  const [first, ...rest] = rows.map((row) => ({ ...row, collection }));
  if (first && rows.length === ids.length) return [first, ...rest];
  throw new Problem('idempotency_conflict', { detail: messages('error.replayDeleted') });
}

/** Runs `create` once for each caller and key within a day. A repeated or concurrent request gets the same records. */
export async function createOnce(
  tx: Tx,
  { collection, key, content }: IdempotentRequest,
  create: () => Promise<StoredRecord[]>,
): Promise<{ records: StoredRecord[]; isReplay: boolean }> {
  // Key rotation does not change this key, so a retry after a rotation is still recognised.
  const keyHash = blindIndex(
    tx.services.keyring.stable,
    'idempotency key',
    tx.tenantId,
    actorOf(tx.caller).id ?? '',
    collection.id,
    key,
  );
  const digest = sha256(JSON.stringify(content)).toString('hex');
  const [, earlier] = await Promise.all([
    lockUntilCommit(tx.db, `idempotency ${keyHash.toString('hex')}`),
    tx.db
      .selectFrom('recordRequests')
      .selectAll()
      .where('keyHash', '=', keyHash)
      .where('expiresAt', '>', tx.now)
      .executeTakeFirst(),
  ]);
  if (earlier) {
    const records = await replay(tx, collection, earlier.recordIds);
    const earlierDigest = (await recordKey(tx, records[0])).decrypt(digestLabel, earlier.digestSealed);
    if (earlierDigest !== digest) throw new Problem('idempotency_conflict');
    return { records, isReplay: true };
  }
  const records = await create();
  const stored = {
    recordIds: records.map(({ id }) => id),
    digestSealed: (await recordKey(tx, records[0] as StoredRecord)).encrypt(digestLabel, digest),
    expiresAt: byLaterClock(tx, secondsPerDay),
  };
  defer(
    tx.db,
    tx.db
      .insertInto('recordRequests')
      .values({ tenantId: tx.tenantId, keyHash, ...stored })
      .onConflict((conflict) => conflict.columns(['tenantId', 'keyHash']).doUpdateSet(stored)),
  );
  return { records, isReplay: false };
}

/**
 * Clears the digest of each request that created one of these erased records, because a batch's digest may be encrypted
 * with another record's key. The row stays, so that a retry cannot create the erased records again.
 */
export async function clearRequestDigests({ db }: Tx, recordIds: readonly string[]): Promise<void> {
  await db
    .updateTable('recordRequests')
    .set({ digestSealed: Buffer.alloc(0) })
    .where(sql<boolean>`record_ids && ${recordIds}::uuid[]`)
    .execute();
}
