import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import { isInTenant } from '../../kernel/caller.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { principalId } from '../../kernel/decide.js';
import { uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import type { Collection } from '../../kernel/policy/collections.js';
import { requireCreatable } from '../../kernel/scope.js';
import { perInstance } from '../../kernel/services.js';
import { slug } from '../../platform/config/values.js';
import { createFairQueue, type FairQueue } from '../../platform/db/fair-queue.js';
import type { TenantId } from '../../platform/ids.js';
import { checkEach } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { lockPolicyShared, requireCollection } from '../collections/collections.js';
import { requireCredential } from '../collections/credentials.js';
import { checkValues } from '../collections/field-types.js';
import { actionPermissions, requireInAnyScope } from '../collections/permissions.js';
import { disclose } from './disclose.js';
import { createOnce } from './idempotency.js';
import { messages } from './messages.js';
import { fieldValues, inCollection, recordMetadata, recordView } from './schemas.js';
import { type StoredRecord, toMetadata } from './stored.js';
import { insertRecords, prepareInsertion, type RecordDraft } from './write.js';

const newRecord = z.strictObject({
  fields: fieldValues,
  groupId: uuid.nullable().default(null),
  environment: slug.nullable().default(null).describe('It can never be changed. None counts as production.'),
});

type NewRecord = z.output<typeof newRecord>;

const creation = inCollection.extend({
  idempotencyKey: z.string().min(1).max(255).optional().describe('The Idempotency-Key header says the same.'),
});

/** How many records are encrypted before other requests get a turn. */
const pieceSize = 50;
const batchWaitMilliseconds = 15_000;

/** For each tenant, the queue of its large batches of records. */
const batchQueuesOf = perInstance(() => new Map<TenantId, FairQueue>());

/** Each batch that runs adds a piece to every turn of the event loop, so a tenant's large batches run one at a time. */
async function inBatchQueue<Result>({ services, tenantId }: Context, work: () => Promise<Result>): Promise<Result> {
  const queues = batchQueuesOf(services);
  const waitForTurn = queues.get(tenantId) ?? createFairQueue(1, batchWaitMilliseconds);
  queues.set(tenantId, waitForTurn);
  const release = await waitForTurn(tenantId);
  return work().finally(release);
}

async function insertInPieces(
  tx: Tx,
  collection: Collection,
  drafts: RecordDraft[],
  createdAt: Date,
): Promise<StoredRecord[]> {
  const records: StoredRecord[] = [];
  for (let start = 0; start < drafts.length; start += pieceSize) {
    if (start > 0) await nextTurn();
    const piece = drafts.slice(start, start + pieceSize);
    records.push(...(await insertRecords(tx, collection, piece, createdAt)));
  }
  return records;
}

async function create(
  tx: Tx,
  { collection: name, idempotencyKey: key }: z.output<typeof creation>,
  given: NewRecord | NewRecord[],
): Promise<{ records: StoredRecord[]; isReplay: boolean }> {
  const items = [given].flat();
  const [, collection, { createdAt, requireReferences }] = await Promise.all([
    lockPolicyShared(tx),
    requireCollection(tx, name),
    prepareInsertion(tx, items),
  ]);
  requireCredential(collection, 'create', tx.caller);
  const ownerId = (isInTenant(tx.caller) && principalId(tx.caller)) || null;
  const prefixOf = (index: number): string => (Array.isArray(given) ? `records.${index}.` : '');
  const drafts = checkEach(items, ({ fields, groupId, environment }, index): RecordDraft => {
    try {
      requireCreatable(tx.caller, `${name}:create`, groupId);
      return {
        id: randomUUID(),
        ownerId,
        groupId,
        environment,
        closedAt: null,
        values: checkValues(collection, fields, 'whole'),
      };
    } catch (error) {
      if (!(error instanceof Problem) || !Array.isArray(given)) throw error;
      const errors = error.fieldErrors.map((one) => ({ ...one, path: prefixOf(index) + one.path }));
      throw new Problem(error.code, {
        detail: messages('error.inBatch', { index, reason: error.explanation }),
        errors,
      });
    }
  });
  function insert(): Promise<StoredRecord[]> {
    requireReferences(prefixOf);
    return insertInPieces(tx, collection, drafts, createdAt);
  }
  if (key === undefined) return { records: await insert(), isReplay: false };
  const content = drafts.map(({ groupId, environment, values }) => [
    groupId,
    environment,
    [...values.keys()].sort().map((field) => [field, values.get(field)]),
  ]);
  return createOnce(tx, { collection, key, content }, insert);
}

export const createRecord = operation({
  summary: 'Create a record. Needs COLLECTION:create',
  permission: 'member',
  freshness: 'any',
  input: creation.extend(newRecord.shape),
  output: recordView,
  async run(context, input) {
    await requireInAnyScope(context, actionPermissions(input.collection, 'create'));
    return transact(context, async (tx) => {
      const { records, isReplay } = await create(tx, input, input);
      const [view] = await disclose(tx, records as [StoredRecord], { via: 'create', isEcho: !isReplay });
      return view;
    });
  },
});

export const createRecords = operation({
  summary: 'Create up to 500 records, all or none. Needs COLLECTION:create',
  permission: 'member',
  freshness: 'any',
  input: creation.extend({ records: z.array(newRecord).min(1).max(500) }),
  output: z.object({ items: z.array(recordMetadata) }),
  async run(context, input) {
    await requireInAnyScope(context, actionPermissions(input.collection, 'create'));
    const store = (): ReturnType<typeof create> => transact(context, (tx) => create(tx, input, input.records));
    const { records } = await (input.records.length > pieceSize ? inBatchQueue(context, store) : store());
    return { items: records.map(toMetadata) };
  },
});
