import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import {
  type Account,
  emailAddress,
  findMemberships,
  lockAccount,
  personName,
  storeEmail,
  storeName,
} from '../../identity/accounts/account.js';
import { storeVouched } from '../../identity/accounts/address-proof.js';
import { sendNotice } from '../../identity/accounts/notices.js';
import { deleteAccountLinks } from '../../identity/accounts/one-time-links.js';
import { endSessions } from '../../identity/sessions/store.js';
import { holderOfAddress, reassignDetailKeys } from '../../kernel/audit-log/detail-keys.js';
import { type Tx, transact } from '../../kernel/context.js';
import { operation, validate } from '../../kernel/operation.js';
import { slug } from '../../platform/config/values.js';
import { checkAt, invalidField } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { currentCollections, lockPolicyShared, requireCollection, requireField } from '../collections/collections.js';
import { normaliseValue } from '../collections/field-types.js';
import { changeValuesOfEach } from '../records/change.js';
import { fieldValues } from '../records/schemas.js';
import { decryptUnaudited, recordKey, type StoredRecord, selectRecords } from '../records/stored.js';
import { isOwnAccount, requireCanGrantRoles } from './erase-person.js';
import { messages } from './messages.js';
import { auditAsAdmin } from './privacy-operation.js';
import { recordRef } from './retention.js';
import { aboutSubject, findSubject, findSubjectRecords, identifiersForField, type Subject } from './subject.js';

type Change = Record<string, unknown>;

interface Batch {
  change: Change;
  records: [StoredRecord, ...StoredRecord[]];
}

/** How many records are read or encrypted before other requests get a turn. */
const batchSize = 50;

const accountChange = z.object({ email: emailAddress.optional(), name: personName.optional() });

const accountOutcome = z.object({
  changed: z.array(z.string()),
  refused: z.array(z.object({ field: z.string(), code: z.string(), detail: z.string() })),
});

async function requireKnownFields(tx: Tx, fields: Change): Promise<void> {
  const collections = (await currentCollections(tx)).filter(({ subject }) => subject !== undefined);
  const known = [
    ...Object.keys(accountChange.shape),
    ...collections.flatMap((one) => one.fields.map(({ name }) => name)),
  ];
  if (Object.keys(fields).length > 0 && Object.keys(fields).every((name) => known.includes(name))) return;
  throw invalidField('fields', 'invalid_value', messages('input.knownFields', { known: [...new Set(known)] }));
}

/** If the subject field lists several people, only the subject's own item is replaced. */
async function changeFor(tx: Tx, record: StoredRecord, subject: Subject, fields: Change): Promise<Change> {
  const { collection } = record;
  const change = Object.fromEntries(
    Object.entries(fields).filter(([name]) => collection.fields.some((field) => field.name === name)),
  );
  const field = requireField(collection, collection.subject ?? '');
  if (!field.list || !Object.hasOwn(change, field.name)) return change;
  const identifiers = identifiersForField(field, subject).map((name) => normaliseValue(field, name));
  const listed = decryptUnaudited(await recordKey(tx, record), record, [field]).get(field.name) as unknown[];
  const renamed = listed.flatMap((item) =>
    identifiers.includes(normaliseValue(field, item)) ? (change[field.name] ?? []) : item,
  );
  return { ...change, [field.name]: renamed };
}

/** Reads the values of locked records as they are needed, so that only a few are in memory. */
async function* withValues(tx: Tx, records: readonly StoredRecord[]): AsyncGenerator<StoredRecord> {
  for (let start = 0; start < records.length; start += batchSize) {
    const batch = records.slice(start, start + batchSize);
    const ids = batch.map(({ id }) => id);
    const rows = await selectRecords(tx).where('records.id', 'in', ids).where('recordKeys.id', 'in', ids).execute();
    for (const { id, collection } of batch) {
      yield* rows.filter((row) => row.id === id).map((row) => ({ ...row, collection }));
    }
  }
}

/** Groups neighbouring records of one collection that get the same change. */
async function* inBatches(
  tx: Tx,
  records: readonly StoredRecord[],
  subject: Subject,
  fields: Change,
): AsyncGenerator<Batch> {
  let batch: Batch | undefined;
  for await (const record of withValues(tx, records)) {
    const change = await changeFor(tx, record, subject, fields);
    if (Object.keys(change).length === 0) continue;
    const isAlike = batch?.records[0].collection === record.collection && isDeepStrictEqual(batch.change, change);
    if (batch && isAlike && batch.records.length < batchSize) {
      batch.records.push(record);
      continue;
    }
    if (batch) yield batch;
    batch = { change, records: [record] };
  }
  if (batch) yield batch;
}

/** Changing an email address allows a password reset, so it has the same rules as taking over the account. */
async function requireChangeable(tx: Tx, account: Account, field: string): Promise<void> {
  if (tx.caller.kind === 'operator') return;
  if ((await findMemberships(tx, account.emailIndex)).length > 1) throw new Problem('shared_account');
  if (field !== 'email') return;
  if (isOwnAccount(tx, account)) throw new Problem('forbidden', { detail: messages('error.ownAddress') });
  await requireCanGrantRoles(tx, account, () => true);
}

async function changeAddress(tx: Tx, account: Account, email: string): Promise<void> {
  await storeEmail(tx, account, email);
  await storeVouched(tx, account, tx.caller.kind === 'operator');
  await deleteAccountLinks(tx, account.id);
  await endSessions(tx, account.id);
  await sendNotice(tx, account, 'address-changed');
}

async function rectifyAccount(tx: Tx, id: string, fields: Change): Promise<z.output<typeof accountOutcome>> {
  const account = await lockAccount(tx, id);
  const wanted = checkAt('fields', () =>
    validate(accountChange, { email: fields.email ?? undefined, name: fields.name ?? undefined }),
  );
  const outcome: z.output<typeof accountOutcome> = { changed: [], refused: [] };
  for (const field of ['name', 'email'] as const) {
    const value = wanted[field];
    if (value === undefined || value === account[field]) continue;
    try {
      await requireChangeable(tx, account, field);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      outcome.refused.push({ field, code: error.code, detail: error.detail ?? error.title });
      continue;
    }
    await (field === 'name' ? storeName : changeAddress)(tx, account, value);
    outcome.changed.push(field);
  }
  return outcome;
}

/** Moves the audit detail keys to the new address, so that a later erasure also covers entries about the old one. */
async function transferDetailKeys(tx: Tx, { address, account }: Subject, fields: Change): Promise<void> {
  const next = emailAddress.safeParse(fields.email).data;
  const to = account?.id ?? (next && holderOfAddress(tx, next));
  if (address && next && to) await reassignDetailKeys(tx, { from: holderOfAddress(tx, address), to });
}

export const rectifySubject = operation({
  summary: 'Correct a subject’s values in every record that has those fields, closed ones too, and in their account',
  permission: 'privacy:rectify',
  freshness: 'fresh-unless-token',
  input: aboutSubject.extend({
    fields: fieldValues.describe('The right values, by field name; null removes one. An account has email and name.'),
    collections: z.array(slug).min(1).max(100).optional().describe('Only in these, and not in the account.'),
  }),
  output: z.object({
    records: z.array(recordRef.extend({ fields: z.array(z.string()) })),
    account: accountOutcome.nullable(),
  }),
  run: (context, { fields, collections, ...input }) =>
    transact(context, async (tx) => {
      await lockPolicyShared(tx);
      await requireKnownFields(tx, fields);
      for (const name of collections ?? []) await requireCollection(tx, name);
      const subject = await findSubject(tx, input.subject);
      const account = subject.account && !collections ? await rectifyAccount(tx, subject.account.id, fields) : null;
      if (!collections) await transferDetailKeys(tx, subject, fields);
      const records = [];
      const found = await findSubjectRecords(tx, subject, { lock: true, excludeOwned: true });
      const chosen = found.filter(({ collection }) => collections?.includes(collection.name) ?? true);
      for await (const batch of inBatches(tx, chosen, subject, fields)) {
        await changeValuesOfEach(tx, batch.records, batch.change);
        const changed = Object.keys(batch.change);
        records.push(
          ...batch.records.map(({ collection, id }) => ({ collection: collection.name, id, fields: changed })),
        );
      }
      await auditAsAdmin(tx, {
        action: 'privacy.rectify',
        resource: { type: 'subject', id: subject.account?.id ?? null },
        severity: account?.changed.includes('email') ? 'critical' : 'info',
        facts: { fields: Object.keys(fields), records: records.length, account: account?.changed ?? [] },
      });
      return { records, account };
    }),
});
