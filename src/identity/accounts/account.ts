import { z } from 'zod';
import type { Profile, SessionCaller } from '../../kernel/caller.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { lineOfText } from '../../kernel/inputs.js';
import type { Services } from '../../kernel/services.js';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import { createDataKey, type DataKey, unwrapDataKey } from '../../platform/crypto/data-key.js';
import { defer } from '../../platform/db/connection.js';
import { callWithin, isUniqueViolation } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import { type AccountId, newAccountId, type TenantId } from '../../platform/ids.js';
import { Problem } from '../../platform/problem.js';
import { schemaError } from '../../platform/schema-errors.js';
import type { MfaLevel } from '../factors/tables.js';
import { messages } from './messages.js';
import { addressTaken, reserveAddresses, storedIndex, storedIndexes } from './stored-index.js';
import type { MemberState } from './tables.js';

export interface Account extends Profile {
  id: AccountId;
  /** Encrypts all of the account's data. */
  key: DataKey;
  emailIndex: Buffer;
  passwordHash: string | undefined;
  /** Null follows the browser. */
  language: string | null;
}

export interface Membership {
  accountId: AccountId;
  tenantId: TenantId;
  tenantName: string;
  state: MemberState;
  roles: string[];
}

export const emailAddress = z
  .string()
  .trim()
  .toLowerCase()
  .normalize('NFC')
  .max(254, schemaError(messages('input.emailLength')))
  .regex(/^[^\s\p{C}@<>,;:"()[\]\\]+@[^\s\p{C}@<>,;:"()[\]\\]+$/u, schemaError(messages('input.email')));

export const personName = lineOfText(200);

/**
 * `email` must be normalised by `emailAddress`, which is version 1 of the normalisation. Mask the index before storing
 * it.
 */
export const emailIndexOf = ({ keyring }: Services, email: string): Buffer =>
  blindIndex(keyring.stable, 'accounts.email/1', email);

/** An account that came from a provider without an address is indexed by its id. */
export const ownIndexOf = ({ services, caller }: Context<SessionCaller>): Buffer =>
  emailIndexOf(services, caller.profile().email || caller.accountId);

type EncryptedProfile = Pick<Tables['accounts'], 'emailSealed' | 'nameSealed'>;

export function decryptProfile(key: DataKey, { emailSealed, nameSealed }: EncryptedProfile): Profile {
  return { email: key.decrypt('email', emailSealed), name: key.decrypt('name', nameSealed) };
}

export const decryptPasswordHash = (
  key: DataKey,
  { passwordHashSealed }: Pick<Tables['accounts'], 'passwordHashSealed'>,
): string | undefined => (passwordHashSealed ? key.decrypt('password hash', passwordHashSealed) : undefined);

export function decryptAccount(services: Services, row: Tables['accounts']): Account {
  const key = unwrapDataKey(services.keyring.installation, row);
  const profile = decryptProfile(key, row);
  const passwordHash = decryptPasswordHash(key, row);
  const { id, language } = row;
  return { id, key, emailIndex: emailIndexOf(services, profile.email || id), passwordHash, language, ...profile };
}

/** Another tenant's account is not found, exactly like one that does not exist. */
export async function readAccount(tx: Tx, id: string): Promise<Account> {
  const row = await tx.db
    .selectFrom('accounts')
    .selectAll()
    .where('id', '=', id as AccountId)
    .executeTakeFirst();
  if (!row) throw new Problem('not_found', { detail: messages('error.userNotFound') });
  return decryptAccount(tx.services, row);
}

/** Reads the account and locks it until commit. Call it before checking or changing the account's credentials. */
export function lockAccount(tx: Tx, id: string): Promise<Account> {
  const row = tx.db
    .selectFrom('accounts')
    .select('id')
    .where('id', '=', id as AccountId);
  defer(tx.db, row.forNoKeyUpdate());
  return readAccount(tx, id);
}

/**
 * Locks the caller's account, then checks the session again: a reset may have ended it while this request waited for
 * the lock.
 */
export async function lockOwnAccount(tx: Tx<SessionCaller>): Promise<Account> {
  const account = await lockAccount(tx, tx.caller.accountId);
  const session = await tx.db
    .selectFrom('sessions')
    .select('id')
    .where('id', '=', tx.caller.session.id)
    .executeTakeFirst();
  if (!session) throw new Problem('unauthenticated');
  return account;
}

/** The memberships of an address in all tenants, oldest first. */
export function findMemberships(context: Context | Tx, emailIndex: Buffer): Promise<Membership[]> {
  const find = (tx: Tx): Promise<Membership[]> =>
    callWithin(tx.db, 'find_memberships', storedIndexes(tx, emailIndex), tx.now);
  return 'db' in context ? find(context) : transact(context, find);
}

/** What decides whether an account may start a session in the transaction's tenant, and with which second factor. */
export interface Standing {
  isActive: boolean;
  mfaLevel: MfaLevel;
  factorKinds: string[];
}

/** Call it with the account locked: a state that was read earlier may have changed. */
export async function readStanding({ db }: Tx, accountId: AccountId | undefined): Promise<Standing> {
  const [standing] = await callWithin<Standing>(db, 'find_standing', accountId ?? null);
  return standing ?? { isActive: false, mfaLevel: 'everyone', factorKinds: [] };
}

export const refusalByStanding = ({ isActive }: Standing): Problem | undefined =>
  isActive ? undefined : new Problem('account_inactive');

/** Call it with the account locked. */
export const inactiveRefusal = (tx: Tx, accountId: AccountId): Promise<Problem | undefined> =>
  readStanding(tx, accountId).then(refusalByStanding);

export async function addMembership(tx: Tx, accountId: AccountId, state: MemberState = 'active'): Promise<void> {
  await tx.db
    .insertInto('memberships')
    .values({ tenantId: tx.tenantId, accountId, state, createdAt: tx.now })
    .execute();
}

interface NewAccount extends Profile {
  passwordHash?: string;
  state?: MemberState;
  /** The credentials are known to be the owner's, so the first verification of the address keeps them. */
  vouched?: boolean;
}

/** Creates an account as a member of the transaction's tenant. */
export async function createAccount(tx: Tx, person: NewAccount): Promise<Account> {
  const [account] = await createAccounts(tx, [{ ...person, id: newAccountId() }]);
  return account as Account;
}

/** Creates up to a few thousand accounts in two statements. */
export async function createAccounts(tx: Tx, people: (NewAccount & { id: AccountId })[]): Promise<Account[]> {
  if (people.length === 0) return [];
  const created = people.map(({ id, email, name, passwordHash, vouched = tx.caller.kind === 'operator' }) => {
    const { key, wrappedKey } = createDataKey(tx.services.keyring.installation, id);
    // A provider may give no address. The id is never a valid address, so it keeps the index unique.
    const emailIndex = emailIndexOf(tx.services, email || id);
    const row = {
      id,
      wrappedKey,
      emailIndex: storedIndex(tx, emailIndex),
      emailSealed: key.encrypt('email', email),
      nameSealed: key.encrypt('name', name),
      passwordHashSealed: passwordHash === undefined ? null : key.encrypt('password hash', passwordHash),
      vouched,
      createdAt: tx.now,
    };
    return { row, account: { id, key, emailIndex, email, name, passwordHash, language: null } };
  });
  await reserveAddresses(
    tx,
    created.map(({ account }) => account.emailIndex),
  );
  await tx.db
    .insertInto('memberships')
    .values(
      people.map(({ id, state = 'active' }) => ({ tenantId: tx.tenantId, accountId: id, state, createdAt: tx.now })),
    )
    .execute();
  await tx.db
    .insertInto('accounts')
    .values(created.map(({ row }) => row))
    .execute()
    .catch((error: unknown) => {
      throw isUniqueViolation(error) ? addressTaken() : error;
    });
  return created.map(({ account }) => account);
}

/** The hash is encrypted too, so that a stolen database dump allows no offline guessing. */
export async function storePasswordHash(tx: Tx, account: Account, passwordHash: string): Promise<Account> {
  const passwordHashSealed = account.key.encrypt('password hash', passwordHash);
  await tx.db.updateTable('accounts').set({ passwordHashSealed }).where('id', '=', account.id).execute();
  return { ...account, passwordHash };
}

export async function storeName({ db }: Tx, { id, key }: Account, name: string): Promise<void> {
  await db
    .updateTable('accounts')
    .set({ nameSealed: key.encrypt('name', name) })
    .where('id', '=', id)
    .execute();
}

export async function storeEmail(tx: Tx, { id, key }: Account, email: string): Promise<void> {
  const emailIndex = emailIndexOf(tx.services, email);
  await reserveAddresses(tx, [emailIndex], id);
  await tx.db
    .updateTable('accounts')
    .set({ emailIndex: storedIndex(tx, emailIndex), emailSealed: key.encrypt('email', email) })
    .where('id', '=', id)
    .execute()
    .catch((error: unknown) => {
      throw isUniqueViolation(error) ? addressTaken() : error;
    });
}
