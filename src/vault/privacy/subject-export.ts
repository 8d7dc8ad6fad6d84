import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { sealLog } from '../../audit/log/seal.js';
import { type Tx, transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { withRecords } from '../../sharing/approvals/stored.js';
import { outlineOf, requestOutline } from '../../sharing/approvals/view.js';
import { findEndToEndRecord } from '../../sharing/end-to-end/authorise.js';
import { checkInView, toCheckInView } from '../../sharing/end-to-end/check-ins.js';
import { contactView, toContactView } from '../../sharing/end-to-end/contacts/contacts.js';
import { contactInvitationsTo } from '../../sharing/end-to-end/contacts/invitations.js';
import { publicKeysOf, publicKeyView } from '../../sharing/end-to-end/contacts/public-keys.js';
import { grantView, toGrantView } from '../../sharing/end-to-end/grants.js';
import { selectGrants } from '../../sharing/end-to-end/stored-grants.js';
import { streamsOf, streamView } from '../../sharing/end-to-end/streams.js';
import { describeLinks } from '../../sharing/links/describe.js';
import { linkDetails } from '../../sharing/links/shapes.js';
import { decryptLinks, selectLinks } from '../../sharing/links/stored.js';
import { recordKey, type StoredRecord } from '../records/stored.js';
import { exportFromVault, vaultExport } from './export.js';
import { aboutSubject, findSubject, findSubjectRecords, type Subject } from './subject.js';

// Combines the vault's part of a subject's export with the data of the sharing features.

const inRecord = { recordId: z.uuid() };

/** Metadata only: no tokens, ciphertext or wrapped keys. Parsing removes everything that the schema does not list. */
const sharingExport = z.object({
  links: z.array(linkDetails).describe('Made by them, or for their records.'),
  approvalRequests: z
    .array(requestOutline.omit({ requester: true, votes: true }))
    .describe('Made by them, or for their records.'),
  votes: z.array(z.object({ requestId: z.uuid(), vote: z.enum(['approve', 'reject']), votedAt: z.date() })),
  contacts: z.array(contactView.omit({ key: true })),
  contactInvitations: z
    .array(z.object({ id: z.uuid(), createdAt: z.date() }))
    .describe('Unanswered, to their address.'),
  publicKeys: z.array(publicKeyView),
  grants: z.array(grantView).describe('Held by them, or on their records.'),
  streams: z.array(streamView.extend(inRecord)),
  checkIns: z.array(checkInView.extend(inRecord)),
});

async function mapSequentially<Item, Result>(
  items: readonly Item[],
  map: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await map(item));
  return results;
}

async function exportCheckIns(tx: Tx, record: StoredRecord): Promise<object[]> {
  const [key, recordId] = [await recordKey(tx, record), record.id];
  const rows = tx.db.selectFrom('checkIns').selectAll().where('recordId', '=', recordId).orderBy('position');
  return (await rows.execute()).map((row) => ({ ...toCheckInView(key, row), recordId }));
}

async function exportSharing(
  tx: Tx,
  { account, address }: Subject,
  records: readonly StoredRecord[],
): Promise<z.output<typeof sharingExport>> {
  const { db } = tx;
  const isSubject = (column: string): RawBuilder<boolean> => sql`${sql.ref(column)} = ${account?.id ?? null}`;
  const concerns = (column: string): RawBuilder<boolean> =>
    sql`(${isSubject(column)} OR record_id = ANY (${records.map(({ id }) => id)}::uuid[]))`;
  const links = selectLinks(tx).where(concerns('makerAccountId'));
  const requests = db.selectFrom('approvalRequests').selectAll().where(concerns('requesterId'));
  const votes = db.selectFrom('approvalSeats').selectAll().where(isSubject('accountId')).where('vote', 'is not', null);
  const contacts = db
    .selectFrom('contacts')
    .selectAll()
    .where(({ or }) => or([isSubject('ownerId'), isSubject('personId')]));
  const grants = selectGrants(tx).where(concerns('contacts.personId'));
  const endToEnd = records.filter(({ collection }) => collection.endToEnd);
  const streams = await mapSequentially(endToEnd, async ({ id: recordId }) =>
    (await streamsOf(tx, recordId)).map((stream) => ({ ...stream, recordId })),
  );
  return sharingExport.parse({
    links: await describeLinks(tx, await decryptLinks(tx, await links.execute())),
    approvalRequests: await mapSequentially(await withRecords(tx, await requests.execute()), (one) =>
      outlineOf(tx, one),
    ),
    votes: await votes.execute(),
    contacts: account
      ? await mapSequentially(await contacts.execute(), (row) => toContactView(tx, account.id, row))
      : [],
    contactInvitations: await contactInvitationsTo(tx, address),
    publicKeys: account ? await publicKeysOf(tx, account) : [],
    grants: await mapSequentially(await grants.execute(), async (grant) =>
      toGrantView(tx, await recordKey(tx, await findEndToEndRecord(tx, { id: grant.recordId })), grant),
    ),
    streams: streams.flat(),
    checkIns: (await mapSequentially(endToEnd, (record) => exportCheckIns(tx, record))).flat(),
  });
}

export const exportSubject = operation({
  summary: 'Export everything that the tenant holds on a subject',
  permission: 'privacy:export',
  freshness: 'fresh-unless-token',
  input: aboutSubject,
  output: vaultExport.extend({ sharing: sharingExport }),
  async run(context, input) {
    await sealLog(context.services, context.tenantId);
    return transact(context, async (tx) => {
      const subject = await findSubject(tx, input.subject);
      const records = await findSubjectRecords(tx, subject, { withValues: true });
      return { ...(await exportFromVault(tx, subject, records)), sharing: await exportSharing(tx, subject, records) };
    });
  },
});
