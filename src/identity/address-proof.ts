import { audit } from '../audit/append.js';
import type { Tx } from '../context/context.js';
import type { Account } from './account.js';
import { dropAllFactors } from './factors/store.js';
import { dropLinks } from './links.js';
import { sendNotice } from './notices.js';
import { endSessions } from './sessions/store.js';
import { revokeTokensOf } from './tokens/store.js';

/**
 * Whether the account's credentials may be a stranger's: a tenant's admin or a provider can make an account under
 * anyone's address. The operator, and so an import, vouches for the accounts that it makes.
 */
export async function mayBeSquatted({ db }: Tx, { id }: Account): Promise<boolean> {
  const row = await db
    .selectFrom('accounts')
    .select(['vouched', 'emailVerifiedAt'])
    .where('id', '=', id)
    .executeTakeFirstOrThrow();
  return !row.vouched && row.emailVerifiedAt === null;
}

/** For someone who has shown both the mailbox and the account's credentials, which are therefore their own. */
export async function markAddressVerified({ db, now }: Tx, { id }: Account): Promise<void> {
  await db.updateTable('accounts').set({ emailVerifiedAt: now }).where('id', '=', id).execute();
}

/**
 * For someone who has shown the mailbox alone. The first such proof drops every credential that a stranger may have
 * set. Call it with the account locked, and before storing the prover's own.
 */
export async function proveAddress(tx: Tx, account: Account): Promise<Account> {
  const squatted = await mayBeSquatted(tx, account);
  await markAddressVerified(tx, account);
  if (!squatted) return account;
  await tx.db.updateTable('accounts').set({ passwordHashSealed: null }).where('id', '=', account.id).execute();
  const hadFactor = await tx.db.selectFrom('factors').select('id').where('accountId', '=', account.id).execute();
  if (hadFactor.length > 0) await sendNotice(tx, account, 'factors-reset');
  await dropAllFactors(tx, account.id);
  await dropLinks(tx, account.id);
  await revokeTokensOf(tx, account);
  await tx.db.deleteFrom('identities').where('accountId', '=', account.id).execute();
  await audit(tx, {
    action: 'account.reclaim',
    person: account.id,
    resource: { type: 'account', id: account.id },
    severity: 'warning',
    facts: { sessionsEnded: await endSessions(tx, account.id) },
  });
  return { ...account, passwordHash: undefined };
}
