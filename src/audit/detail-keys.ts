import { randomUUID } from 'node:crypto';
import type { AccountId, Branded } from '../base/ids.js';
import { addSeconds, secondsPerDay } from '../base/time.js';
import { type Tx, tenantKeys } from '../context/context.js';
import { blindIndex } from '../crypto/blind-index.js';
import { createDataKey, type DataKey, unwrapDataKey } from '../crypto/data-key.js';

/** Whom a key's details are about: an account, or the owner of an address. */
export type Holder = AccountId | Branded<string, 'address holder'>;

/** Under the key that rotation leaves alone, since the address is kept nowhere to be indexed again. */
export function holderOfAddress({ services, tenantId }: Tx, email: string): Holder {
  const address = email.trim().toLowerCase().normalize('NFC');
  return blindIndex(services.keyring.stable, 'audit detail holder/1', tenantId, address).toString('hex') as Holder;
}

export interface KeyChoice {
  /** Without one, the key is the day's. */
  holder: Holder | undefined;
  /** The key for what the holder did as an admin or approver. */
  official: boolean;
  /** For what nobody known did: a key for the day, which goes by itself. */
  expires: boolean;
}

export async function detailKey(tx: Tx, { official, expires, ...choice }: KeyChoice): Promise<DataKey> {
  const keys = await tenantKeys(tx);
  const today = tx.now.toISOString().slice(0, 10);
  const holder = choice.holder ?? today;
  const lifeSeconds = tx.services.config.audit.anonymousDetailDays * secondsPerDay;
  const found = await tx.db
    .selectFrom('auditDetailKeys')
    .select(['id', 'wrappedKey'])
    .where('holder', '=', holder)
    .where('official', '=', official)
    .where((eb) =>
      expires ? eb('expiresAt', '>=', addSeconds(new Date(today), lifeSeconds)) : eb('expiresAt', 'is', null),
    )
    .limit(1)
    .executeTakeFirst();
  if (found) return unwrapDataKey(keys, found);

  const id = randomUUID();
  const { key, wrappedKey } = createDataKey(keys, id);
  const expiresAt = expires ? addSeconds(tx.now, lifeSeconds) : null;
  await tx.db
    .insertInto('auditDetailKeys')
    .values({ tenantId: tx.tenantId, id, holder, official, wrappedKey, expiresAt })
    .execute();
  return key;
}

/** When a person stops being known by an account or an address, this keeps their details within reach of erasure. */
export async function passDetailKeys({ db }: Tx, { from, to }: { from: Holder; to: Holder }): Promise<void> {
  await db.updateTable('auditDetailKeys').set({ holder: to }).where('holder', '=', from).execute();
}

/** Destroys the holders' keys. Those for official acts are left to expire, and the answer says when. */
export async function destroyDetailKeys({ db, now, services }: Tx, holders: readonly Holder[]): Promise<Date | null> {
  if (holders.length === 0) return null;
  await db.deleteFrom('auditDetailKeys').where('holder', 'in', holders).where('official', '=', false).execute();
  const expiresAt = addSeconds(now, services.config.audit.officialDetailDays * secondsPerDay);
  await db
    .updateTable('auditDetailKeys')
    .set({ expiresAt })
    .where('holder', 'in', holders)
    .where('expiresAt', 'is', null)
    .execute();
  const { last } = await db
    .selectFrom('auditDetailKeys')
    .select(({ fn }) => fn.max('expiresAt').as('last'))
    .where('holder', 'in', holders)
    .executeTakeFirstOrThrow();
  return last;
}
