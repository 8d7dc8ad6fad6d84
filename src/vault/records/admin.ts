import { sql } from 'kysely';
import { z } from 'zod';
import { type AuditEvent, audit } from '../../kernel/audit-log/append.js';
import { isInTenant } from '../../kernel/caller.js';
import { type Tx, transact } from '../../kernel/context.js';
import { principalId } from '../../kernel/decide.js';
import { nothing, uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { invalidField } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { currentCollections, requireCollection } from '../collections/collections.js';
import { closeLocked } from './change.js';
import { findRecordUnscoped } from './find.js';
import { listing, pageOfRecords } from './list.js';
import { messages } from './messages.js';
import { oneRecord, recordMetadata } from './schemas.js';
import { type RecordRow, recordEvent, type StoredRecord, selectRecords, toMetadata } from './stored.js';
import { destroyRecords, requireGroups, reviseRecord } from './write.js';

// These operations decrypt no values: admins manage records that they cannot read.

/** Codes instead of free text, because they stay readable in the audit log permanently. */
export const ownershipReasons = ['owner_left', 'handover', 'correction', 'under_review', 'kept_for_retention'] as const;

const reason = z.enum(ownershipReasons);
const adminView = recordMetadata.extend({ leftBecause: z.string().nullable() });
const toAdminView = (record: StoredRecord): z.output<typeof adminView> => ({
  ...toMetadata(record),
  leftBecause: record.leftBecause,
});

/** A suspended member can still own records, because a suspension is temporary. A disabled member cannot. */
const possibleOwners = sql`(SELECT account_id FROM memberships WHERE state <> 'disabled' UNION ALL SELECT id FROM tokens)`;
const isOwnerless = sql<boolean>`(records.owner_id IS NULL OR records.owner_id NOT IN ${possibleOwners})`;

export async function canOwn({ db }: Tx, id: string | null): Promise<boolean> {
  const query = db.selectNoFrom(sql<boolean | null>`${id}::uuid IN ${possibleOwners}`.as('answer'));
  return (await query.executeTakeFirstOrThrow()).answer ?? false;
}

/** An admin may give a record to themselves or to their own group, but the audit entry is then critical. */
function transferSeverity({ caller }: Tx, { ownerId, groupId }: Partial<RecordRow>): AuditEvent['severity'] {
  if (!isInTenant(caller)) return 'info';
  const isSelf = ownerId !== undefined && ownerId === principalId(caller);
  return isSelf || caller.groups.some(({ id }) => id === groupId) ? 'critical' : 'info';
}

export const countRecords = operation({
  summary: 'Count each collection’s records: all, closed, without an owner, and still to be rewritten',
  permission: 'admin.records:read',
  freshness: 'any',
  input: nothing,
  output: pageOf(
    z.object({
      collection: z.string(),
      records: z.int(),
      closed: z.int(),
      ownerless: z.int(),
      undecided: z.int().describe('Those of the ownerless that no admin has chosen to leave.'),
      outdated: z.int().describe('Those that a change to the collection has not reached yet.'),
    }),
  ),
  run: (context) =>
    transact(context, async (tx) => {
      const items = [];
      for (const { id, name, layout } of await currentCollections(tx)) {
        const counts = await tx.db
          .selectFrom('records')
          .select(({ fn }) => [
            fn.countAll<number>().as('records'),
            fn.count<number>('closedAt').as('closed'),
            fn.countAll<number>().filterWhere(isOwnerless).as('ownerless'),
            fn.countAll<number>().filterWhere(isOwnerless).filterWhere('leftBecause', 'is', null).as('undecided'),
            fn.countAll<number>().filterWhere('layout', '<', layout).as('outdated'),
          ])
          .where('collectionId', '=', id)
          .executeTakeFirstOrThrow();
        items.push({ collection: name, ...counts });
      }
      return { items, next: null };
    }),
});

export const listRecordMetadata = operation({
  summary: 'List records without their values',
  permission: 'admin.records:read',
  freshness: 'any',
  input: listing.extend({ owner: z.enum(['any', 'gone']).default('any') }),
  output: pageOf(adminView),
  run: (context, input) =>
    transact(context, async (tx) => {
      const query = input.owner === 'gone' ? selectRecords(tx).where(isOwnerless) : selectRecords(tx);
      const { items, next } = await pageOfRecords(tx, query, await requireCollection(tx, input.collection), input, []);
      return { items: items.map(toAdminView), next };
    }),
});

export const getRecordMetadata = operation({
  summary: 'Get one record without its values',
  permission: 'admin.records:read',
  freshness: 'any',
  input: oneRecord,
  output: adminView.extend({ ownerless: z.boolean() }),
  run: (context, address) =>
    transact(context, async (tx) => {
      const record = await findRecordUnscoped(tx, address);
      return { ...toAdminView(record), ownerless: !(await canOwn(tx, record.ownerId)) };
    }),
});

export const moveRecord = operation({
  summary: 'Move a record to another group, or to none',
  permission: 'admin.records:update',
  freshness: 'fresh-unless-token',
  input: oneRecord.extend({ groupId: uuid.nullable() }),
  output: adminView,
  run: (context, { groupId, ...address }) =>
    transact(context, async (tx) => {
      const record = await findRecordUnscoped(tx, address, { lock: true });
      await requireGroups(tx, [groupId]);
      const event = recordEvent('record.move', record, { from: record.groupId, to: groupId });
      await audit(tx, { ...event, severity: transferSeverity(tx, { groupId }) });
      return toAdminView(await reviseRecord(tx, record, { groupId }));
    }),
});

export const assignRecord = operation({
  summary: 'Give a record to another owner: a member or a token',
  permission: 'admin.records:update',
  freshness: 'fresh-unless-token',
  input: oneRecord.extend({ ownerId: uuid, reason }),
  output: adminView,
  run: (context, { ownerId, reason, ...address }) =>
    transact(context, async (tx) => {
      const record = await findRecordUnscoped(tx, address, { lock: true });
      if (record.collection.endToEnd) {
        throw new Problem('forbidden', {
          detail: messages('error.endToEndOwner'),
        });
      }
      if (!(await canOwn(tx, ownerId))) throw invalidField('ownerId', 'invalid_value', messages('input.unknownOwner'));
      const event = recordEvent('record.assign', record, { from: record.ownerId, to: ownerId, reason });
      await audit(tx, { ...event, severity: transferSeverity(tx, { ownerId }) });
      return toAdminView(await reviseRecord(tx, record, { ownerId, leftBecause: null }));
    }),
});

export const leaveRecord = operation({
  summary: 'Decide to leave a record without an owner',
  permission: 'admin.records:update',
  freshness: 'fresh-unless-token',
  input: oneRecord.extend({ reason }),
  output: adminView,
  run: (context, { reason, ...address }) =>
    transact(context, async (tx) => {
      const record = await findRecordUnscoped(tx, address, { lock: true });
      if (await canOwn(tx, record.ownerId)) throw new Problem('invalid_input', { detail: messages('error.hasOwner') });
      await audit(tx, recordEvent('record.leave', record, { reason }));
      return toAdminView(await reviseRecord(tx, record, { leftBecause: reason }));
    }),
});

export const closeAnyRecord = operation({
  summary: 'Close a record without reading it. An erasure that waited for that then goes ahead',
  permission: 'admin.records:update',
  freshness: 'fresh-unless-token',
  input: oneRecord,
  output: adminView,
  run: (context, address) =>
    transact(context, async (tx) =>
      toAdminView(await closeLocked(tx, await findRecordUnscoped(tx, address, { lock: true }))),
    ),
});

export const deleteAnyRecord = operation({
  summary: 'Delete a record without reading it',
  permission: 'admin.records:delete',
  freshness: 'fresh-unless-token',
  input: oneRecord,
  output: z.void(),
  run: (context, address) =>
    transact(context, async (tx) =>
      destroyRecords(tx, [await findRecordUnscoped(tx, address, { lock: true })], 'admin'),
    ),
});
