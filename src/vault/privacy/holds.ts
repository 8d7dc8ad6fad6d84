import { randomUUID } from 'node:crypto';
import { type Expression, type SqlBool, sql } from 'kysely';
import { z } from 'zod';
import { type Tx, transact } from '../../kernel/context.js';
import { byId, lineOfText, notEmpty, uuid } from '../../kernel/inputs.js';
import { orderedPageRequest, readOrderedPage } from '../../kernel/names/paging.js';
import type { NameSource } from '../../kernel/names/sorted-names.js';
import { afterCursor, pageOf, pageRequest, toPage } from '../../kernel/paging.js';
import { slug } from '../../platform/config/values.js';
import { invalidField } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { schemaError } from '../../platform/schema-errors.js';
import { findRecordUnscoped } from '../records/find.js';
import { recordEvent, recordKey, type StoredRecord } from '../records/stored.js';
import { messages } from './messages.js';
import { auditAsAdmin, privacyOperation } from './privacy-operation.js';
import {
  decryptHoldTexts,
  discloseHolds,
  encryptHoldTexts,
  type HoldRow,
  holdView,
  selectActiveHolds,
  setIdOfHold,
} from './stored-holds.js';
import { findSubject, findSubjectRecords, subjectValue } from './subject.js';

const newHold = z.strictObject({
  subject: subjectValue.optional().describe('Hold each record that is now about this person.'),
  collection: slug.optional(),
  recordId: uuid.optional().describe('With `collection`: hold this one record.'),
  reason: lineOfText(1000).min(1, notEmpty).describe('Stored encrypted, and never in the log.'),
  until: z
    .union([z.iso.datetime({ offset: true }), z.iso.date()], schemaError(messages('input.holdEnd')))
    .optional()
    .describe('A date counts to its end, in UTC. Default: until it is lifted.'),
});

async function lockTargets(
  tx: Tx,
  { subject, collection, recordId }: z.output<typeof newHold>,
): Promise<StoredRecord[]> {
  if (subject === undefined && collection && recordId) {
    return [await findRecordUnscoped(tx, { collection, id: recordId }, { lock: true })];
  }
  if (subject === undefined || collection || recordId) {
    throw new Problem('invalid_input', { detail: messages('error.holdTarget') });
  }
  const records = await findSubjectRecords(tx, await findSubject(tx, subject), { lock: true });
  if (records.length === 0) throw new Problem('not_found', { detail: messages('error.noRecords') });
  return records;
}

export const placeHold = privacyOperation('hold', {
  summary: 'Place a legal hold on one record, or on each of a subject’s',
  input: newHold,
  output: z.object({ items: z.array(holdView) }),
  run: (context, input) =>
    transact(context, async (tx) => {
      const until = input.until ? new Date(input.until.includes('T') ? input.until : `${input.until}T24:00Z`) : null;
      if (until && until <= tx.now) throw invalidField('until', 'invalid_value', messages('input.future'));
      const shared = {
        setId: randomUUID(),
        subject: input.subject ?? null,
        reason: input.reason,
        placedAt: tx.now,
        until,
      };
      const items = [];
      for (const record of await lockTargets(tx, input)) {
        const hold = { ...shared, id: randomUUID(), collection: record.collection.name, recordId: record.id };
        const { id, setId, recordId, placedAt } = hold;
        const texts = encryptHoldTexts(await recordKey(tx, record), hold);
        await tx.db
          .insertInto('legalHolds')
          .values({ tenantId: tx.tenantId, id, setId, recordId, placedAt, endsAt: until, ...texts })
          .execute();
        const facts = { hold: id, until: until?.toISOString() ?? null };
        await auditAsAdmin(tx, recordEvent('privacy.hold', record, facts));
        items.push(hold);
      }
      return { items };
    }),
});

export const listHolds = privacyOperation('read', {
  summary: 'List the active legal holds, with their reasons',
  input: pageRequest.extend({ recordId: uuid.optional(), setId: uuid.optional() }),
  output: pageOf(holdView),
  run: (context, { recordId, setId, ...page }) =>
    transact(context, async (tx) => {
      let query = selectActiveHolds(tx).$call(afterCursor('legalHolds.id', page));
      if (recordId) query = query.where('records.id', '=', recordId);
      if (setId) query = query.where(setIdOfHold, '=', setId);
      return toPage(await discloseHolds(tx, await query.execute()), page.limit);
    }),
});

type SetRow = HoldRow & { id: string; records: number };

/** One hold stands for its set, since they differ only in their records. */
const selectSets = (tx: Tx): Expression<SetRow> => sql`(
  SELECT DISTINCT ON (set_id) *, set_id AS id, count(*) OVER (PARTITION BY set_id) AS records
  FROM ${selectActiveHolds(tx)} hold ORDER BY set_id, hold_id)`;

const setNames: NameSource<SetRow> = {
  key: 'hold sets',
  rows: selectSets,
  async namesOf(tx, row) {
    const { subject, reason } = await decryptHoldTexts(tx, row);
    return [subject ?? reason];
  },
};

const holdSetView = holdView.omit({ setId: true }).extend({
  records: z.int().describe('How many are held. `collection` and `recordId` name one of them.'),
});

export type HoldSetView = z.output<typeof holdSetView>;

export const listHoldSets = privacyOperation('read', {
  summary: 'List the active legal holds, with one item for all that were placed together',
  input: orderedPageRequest,
  output: pageOf(holdSetView),
  run: (context, page) =>
    readOrderedPage(context, page, setNames, async (tx, onPage) => {
      const sets = sql<SetRow>`${selectSets(tx)}`.as('sets');
      const rows = await tx.db.selectFrom(sets).selectAll().$call(onPage('id')).execute();
      const holds = await discloseHolds(tx, rows);
      return holds.map((hold, index) => holdSetView.parse({ ...hold, id: hold.setId, records: rows[index]?.records }));
    }),
});

async function lift(tx: Tx, which: Expression<SqlBool>): Promise<void> {
  const holds = await tx.db.deleteFrom('legalHolds').where(which).returning(['id', 'recordId']).execute();
  if (holds.length === 0) throw new Problem('not_found');
  for (const { id, recordId } of holds) {
    const resource = { type: 'record', id: recordId };
    await auditAsAdmin(tx, { action: 'privacy.hold_lift', resource, severity: 'warning', facts: { hold: id } });
  }
}

export const liftHold = privacyOperation('hold', {
  summary: 'Lift a legal hold. An erasure or purge that waited for it then goes ahead',
  input: byId,
  output: z.void(),
  run: (context, { id }) => transact(context, (tx) => lift(tx, sql`id = ${id}`)),
});

export const liftHoldSet = privacyOperation('hold', {
  summary: 'Lift all the legal holds that were placed together',
  input: byId,
  output: z.void(),
  run: (context, { id }) => transact(context, (tx) => lift(tx, sql`${setIdOfHold} = ${id}`)),
});
