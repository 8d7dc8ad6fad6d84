import { sql } from 'kysely';
import { z } from 'zod';
import { type Tx, transact } from '../../kernel/context.js';
import { byId, uuid } from '../../kernel/inputs.js';
import { type OnPage, orderedPageRequest, readOrderedPage } from '../../kernel/names/paging.js';
import type { NameSource } from '../../kernel/names/sorted-names.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { unwrapDataKey } from '../../platform/crypto/data-key.js';
import { callWithin } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import type { AccountId } from '../../platform/ids.js';
import { Problem } from '../../platform/problem.js';
import { findLocked } from '../sessions/lockout.js';
import { decryptAccount, decryptProfile, emailAddress, emailIndexOf } from './account.js';
import { messages } from './messages.js';
import { storedIndexes } from './stored-index.js';
import { memberStates } from './tables.js';

export const userSchema = z.object({
  id: z.uuid(),
  email: z.string(),
  name: z.string(),
  language: z.string().nullable().describe('Of pages and mail. Null follows the browser.'),
  state: z.enum(memberStates),
  roles: z.array(z.string()),
  hasFactor: z.boolean(),
  locked: z.boolean(),
  joinedAt: z.date(),
});

export type User = z.output<typeof userSchema>;

/** The same columns, in the same order, as in `find_profile_checksums`. */
export const profileColumns = ['accounts.id', 'wrappedKey', 'nameSealed', 'emailSealed'] as const;

export type ProfileRow = Pick<Tables['accounts'], 'id' | 'wrappedKey' | 'nameSealed' | 'emailSealed'>;

export const memberNames: NameSource<ProfileRow> = {
  key: 'members',
  rows: ({ db }) =>
    db.selectFrom('memberships').innerJoin('accounts', 'accounts.id', 'memberships.accountId').select(profileColumns),
  summaries: ({ db, now }) => callWithin(db, 'find_profile_checksums', null, now),
  namesOf({ services }, row) {
    const { name, email } = decryptProfile(unwrapDataKey(services.keyring.installation, row), row);
    return [name, email];
  },
};

export async function selectUsers(
  tx: Tx,
  { id, emailIndex, onPage }: { id?: string; emailIndex?: Buffer; onPage?: OnPage },
): Promise<User[]> {
  let query = tx.db
    .selectFrom('memberships')
    .innerJoin('accounts', 'accounts.id', 'memberships.accountId')
    .selectAll('accounts')
    .select([
      'state',
      'memberships.createdAt as joinedAt',
      sql<string[]>`ARRAY(SELECT role FROM roles_of(tenant_id, accounts.id, ${tx.now}))`.as('roles'),
      sql<boolean>`EXISTS (SELECT FROM factors WHERE account_id = accounts.id)`.as('hasFactor'),
    ]);
  if (id) query = query.where('memberships.accountId', '=', id as AccountId);
  if (emailIndex) query = query.where('emailIndex', 'in', storedIndexes(tx, emailIndex));
  const rows = await (onPage ? query.$call(onPage('memberships.accountId')) : query.limit(1)).execute();
  const users = rows.map((row) => ({ ...row, ...decryptAccount(tx.services, row) }));
  const locked = await findLocked(tx, users);
  return users.map((user) => userSchema.parse({ ...user, locked: locked.has(user) }));
}

export async function readUser(tx: Tx, which: { id: string } | { emailIndex: Buffer }): Promise<User> {
  const [user] = await selectUsers(tx, which);
  if (!user) throw new Problem('not_found', { detail: messages('error.userNotFound') });
  return user;
}

export const listUsers = operation({
  summary: 'List the tenant’s users',
  permission: 'admin.users:read',
  freshness: 'any',
  input: orderedPageRequest,
  output: pageOf(userSchema),
  run: (context, page) => readOrderedPage(context, page, memberNames, (tx, onPage) => selectUsers(tx, { onPage })),
});

export const getUser = operation({
  summary: 'Get one user',
  permission: 'admin.users:read',
  freshness: 'any',
  input: byId,
  output: userSchema,
  run: (context, { id }) => transact(context, (tx) => readUser(tx, { id })),
});

export const findUser = operation({
  summary: 'Find a user by email address',
  permission: 'admin.users:read',
  freshness: 'any',
  input: z.strictObject({ email: emailAddress }),
  output: userSchema,
  run: (context, { email }) =>
    transact(context, (tx) => readUser(tx, { emailIndex: emailIndexOf(tx.services, email) })),
});

/** What to call each account: its address or, without one, its name. */
export async function readAccountNames({ db, services }: Tx, ids: string[]): Promise<{ id: string; name: string }[]> {
  const rows = await db
    .selectFrom('accounts')
    .selectAll()
    .where('id', 'in', ids as AccountId[])
    .execute();
  const accounts = rows.map((row) => decryptAccount(services, row));
  return accounts.map(({ id, email, name }) => ({ id, name: email || name || id }));
}

export const nameUsers = operation({
  summary: 'Say what to call these accounts: the address or, without one, the name. Only members are named',
  permission: 'admin.users:read',
  freshness: 'any',
  input: z.strictObject({ ids: z.array(uuid).min(1).max(600) }),
  output: z.object({ names: z.record(z.string(), z.string()) }),
  async run(context, { ids }) {
    const accounts = await transact(context, (tx) => readAccountNames(tx, ids));
    return { names: Object.fromEntries(accounts.map(({ id, name }) => [id, name])) };
  },
});
