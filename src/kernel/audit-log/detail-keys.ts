import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import { createDataKey, type DataKey, unwrapDataKey } from '../../platform/crypto/data-key.js';
import { type Db, defer } from '../../platform/db/connection.js';
import { callWithin } from '../../platform/db/database.js';
import { type AccountId, type Branded, systemTenantId, type TenantId } from '../../platform/ids.js';
import { addSeconds, secondsPerDay } from '../../platform/time.js';
import { byLaterClock } from '../clocks.js';
import { type Tx, tenantKeys } from '../context.js';

/** Whom a key's details are about: an account, the owner of an address, or the anonymous callers of one day. */
export type DetailKeyHolder = AccountId | Branded<string, 'address holder'> | Branded<string, 'day holder'>;

/** Uses the key that is never rotated, because the address is not stored and so could not be indexed again. */
export function holderOfAddress({ services, tenantId }: Tx, email: string): DetailKeyHolder {
  const address = email.trim().toLowerCase().normalize('NFC');
  return blindIndex(services.keyring.stable, 'audit detail holder/1', tenantId, address).toString(
    'hex',
  ) as DetailKeyHolder;
}

export interface KeyChoice {
  /** Without one, the daily key is used. */
  holder: DetailKeyHolder | undefined;
  /** The key for what the holder did as an admin or approver. */
  official: boolean;
  /** The key is purged after some days, because no erasure would find it. */
  expires: boolean;
}

const dayOf = ({ now }: Tx): DetailKeyHolder => now.toISOString().slice(0, 10) as DetailKeyHolder;

const keyLifetimeSeconds = ({ services: { config } }: Tx, official: boolean): number =>
  (official ? config.audit.officialDetailDays : config.audit.anonymousDetailDays) * secondsPerDay;

interface KeyRow {
  id: string;
  wrappedKey: Buffer;
  holder: string;
  official: boolean;
  expiresAt: Date | null;
}

/** By transaction, the keys that it has read in advance, and the holders for whom it has read all. */
const prefetchedKeys = new WeakMap<Db, { tenantId: TenantId; holders: Set<DetailKeyHolder>; rows: KeyRow[] }>();

async function readKeys({ db }: Tx, holders: readonly DetailKeyHolder[]): Promise<KeyRow[]> {
  const { rows } = await sql<KeyRow>`
    SELECT id, wrapped_key, holder, official, expires_at FROM audit_detail_keys
    WHERE holder = ANY (${holders}::text[])`.execute(db);
  return rows;
}

/** Reads the holders' keys with one statement. Undefined stands for the daily key. */
export async function prefetchDetailKeys(tx: Tx, holders: readonly (DetailKeyHolder | undefined)[]): Promise<void> {
  const distinct = new Set(holders.map((holder) => holder ?? dayOf(tx)));
  prefetchedKeys.set(tx.db, { tenantId: tx.tenantId, holders: distinct, rows: await readKeys(tx, [...distinct]) });
}

async function keysOf(tx: Tx, holder: DetailKeyHolder): Promise<KeyRow[]> {
  const prefetched = prefetchedKeys.get(tx.db);
  const isPrefetched = prefetched?.tenantId === tx.tenantId && prefetched.holders.has(holder);
  return isPrefetched ? prefetched.rows : readKeys(tx, [holder]);
}

async function findKey(tx: Tx, { official, expires, holder = dayOf(tx) }: KeyChoice): Promise<DataKey | undefined> {
  const lastsLongEnough = (expiresAt: Date | null): boolean =>
    expiresAt !== null && expiresAt >= addSeconds(new Date(dayOf(tx)), keyLifetimeSeconds(tx, official));
  const matches = (row: KeyRow): boolean =>
    row.holder === holder &&
    row.official === official &&
    (expires ? lastsLongEnough(row.expiresAt) : row.expiresAt === null);
  const found = (await keysOf(tx, holder)).find(matches);
  return found && unwrapDataKey(await tenantKeys(tx), found);
}

async function createKey(tx: Tx, { official, expires, holder = dayOf(tx) }: KeyChoice): Promise<DataKey> {
  const id = randomUUID();
  const { key, wrappedKey } = createDataKey(await tenantKeys(tx), id);
  const expiresAt = expires ? byLaterClock(tx, keyLifetimeSeconds(tx, official)) : null;
  prefetchedKeys.get(tx.db)?.holders.delete(holder);
  defer(
    tx.db,
    tx.db.insertInto('auditDetailKeys').values({ tenantId: tx.tenantId, id, holder, official, wrappedKey, expiresAt }),
  );
  return key;
}

export async function detailKey(tx: Tx, choice: KeyChoice): Promise<DataKey> {
  return (await findKey(tx, choice)) ?? createKey(tx, choice);
}

export async function accountExists({ db }: Tx, id: AccountId): Promise<boolean> {
  return (await callWithin(db, 'find_email_index', id)).length > 0;
}

/** The person whom an entry is about. */
export interface DetailOwner {
  person: AccountId;
  official: boolean;
  /** They act in this log from another tenant, so they need not be a member here. */
  external: boolean;
}

/** The lock makes an erasure wait for this transaction, so that the erasure finds the key that it creates. */
async function stillExists(tx: Tx, { person, external }: DetailOwner): Promise<boolean> {
  const membership = tx.db.selectFrom('memberships').select('state').where('accountId', '=', person);
  if (await membership.forKeyShare().executeTakeFirst()) return true;
  return (external || tx.tenantId === systemTenantId) && accountExists(tx, person);
}

/** The person's key, or nothing if they were erased or removed while their request was in flight. */
export async function personalKey(tx: Tx, owner: DetailOwner): Promise<DataKey | undefined> {
  const choice = { holder: owner.person, official: owner.official, expires: false };
  return (await findKey(tx, choice)) ?? ((await stillExists(tx, owner)) ? createKey(tx, choice) : undefined);
}

/** Moves the keys when a person's account or address changes, so that a later erasure still finds them. */
export async function reassignDetailKeys(
  { db }: Tx,
  { from, to }: { from: DetailKeyHolder; to: DetailKeyHolder },
): Promise<void> {
  prefetchedKeys.delete(db);
  await db.updateTable('auditDetailKeys').set({ holder: to }).where('holder', '=', from).execute();
}

/** Destroys the holders' keys. Keys for actions as an admin or approver expire instead, and the result says when. */
export async function destroyDetailKeys(
  tx: Tx,
  holders: readonly DetailKeyHolder[],
): Promise<{ destroyed: number; identifiableUntil: Date | null }> {
  if (holders.length === 0) return { destroyed: 0, identifiableUntil: null };
  const { db } = tx;
  prefetchedKeys.delete(db);
  const { numDeletedRows } = await db
    .deleteFrom('auditDetailKeys')
    .where('holder', 'in', holders)
    .where('official', '=', false)
    .executeTakeFirstOrThrow();
  const expiresAt = byLaterClock(tx, keyLifetimeSeconds(tx, true));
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
  return { destroyed: Number(numDeletedRows), identifiableUntil: last };
}
