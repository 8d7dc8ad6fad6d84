import { randomUUID } from 'node:crypto';
import type { AccountId } from '../base/ids.js';
import { addSeconds, secondsPerDay } from '../base/time.js';
import { type Tx, tenantKeys } from '../context/context.js';
import { createDataKey, type DataKey, unwrapDataKey } from '../crypto/data-key.js';
import { keyIdOf } from '../crypto/envelope.js';
import type { Leaf } from './leaf.js';

/** What an entry knows about a person. Destroying its key erases it and leaves every proof valid. */
export type PersonalDetails = Record<string, string | undefined>;

const field = 'audit details';

/** A person's key in this log or, where there is no person, a key for the day that expires by itself. */
async function detailKey(tx: Tx, person: AccountId | undefined): Promise<DataKey> {
  const keys = await tenantKeys(tx);
  const holder = person ?? tx.now.toISOString().slice(0, 10);
  const found = await tx.db
    .selectFrom('auditDetailKeys')
    .select(['id', 'wrappedKey'])
    .where('holder', '=', holder)
    .limit(1)
    .executeTakeFirst();
  if (found) return unwrapDataKey(keys, found);

  const id = randomUUID();
  const { key, wrappedKey } = createDataKey(keys, id);
  const expiresAt = person ? null : addSeconds(tx.now, tx.services.config.audit.anonymousDetailDays * secondsPerDay);
  await tx.db
    .insertInto('auditDetailKeys')
    .values({ tenantId: tx.tenantId, id, holder, wrappedKey, expiresAt })
    .execute();
  return key;
}

export type DetailSealer = (
  entryId: string,
  person: AccountId | undefined,
  details: PersonalDetails,
) => Promise<string | undefined>;

/** For the entries of one statement: it looks each key up once, and must not outlive the transaction. */
export function detailSealer(tx: Tx): DetailSealer {
  const keys = new Map<AccountId | undefined, DataKey>();
  return async (entryId, person, details) => {
    const text = JSON.stringify(details);
    if (text === '{}') return undefined;
    const key = keys.get(person) ?? (await detailKey(tx, person));
    keys.set(person, key);
    return key.seal(field, text, entryId).toString('base64');
  };
}

/** Each leaf's details in turn: null where it has none, or where their key is gone. */
export async function openDetails(tx: Tx, leaves: readonly Leaf[]): Promise<(PersonalDetails | null)[]> {
  const envelopes = leaves.map(({ sealed }) => (sealed === undefined ? undefined : Buffer.from(sealed, 'base64')));
  const ids = envelopes.flatMap((envelope) => (envelope ? [keyIdOf(envelope)] : []));
  const rows = ids.length ? await tx.db.selectFrom('auditDetailKeys').selectAll().where('id', 'in', ids).execute() : [];
  const wrapping = await tenantKeys(tx);
  const keys = new Map(rows.map((row) => [row.id, unwrapDataKey(wrapping, row)]));
  return leaves.map((leaf, index) => {
    const envelope = envelopes[index];
    const text = envelope && keys.get(keyIdOf(envelope))?.open(field, envelope, leaf.id);
    return text ? JSON.parse(text) : null;
  });
}
