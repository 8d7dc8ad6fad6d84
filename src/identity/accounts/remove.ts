import { z } from 'zod';
import { withLastAdminGuard } from '../../access/roles/last-admin.js';
import { deleteMembershipOffer } from '../../access/tenants/offers.js';
import { audit } from '../../kernel/audit-log/append.js';
import { holderOfAddress, reassignDetailKeys } from '../../kernel/audit-log/detail-keys.js';
import { crossIntoTenant, type Tx, transact } from '../../kernel/context.js';
import { byId } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { systemTenantId } from '../../platform/ids.js';
import { type Account, findMemberships } from './account.js';
import { lockManagedAccount } from './member-state.js';

/**
 * Removes a locked account from the tenant, and returns whether the account was deleted too. The caller must make sure
 * that an admin remains.
 */
export async function endMembership(tx: Tx, account: Account): Promise<boolean> {
  // Without a membership nobody could reach the account again, and its address would stay taken.
  const isLast = (await findMemberships(tx, account.emailIndex)).length === 1;
  if (isLast) await tx.db.deleteFrom('accounts').where('id', '=', account.id).execute();
  await deleteMembershipOffer(tx, account.id);
  await tx.db.deleteFrom('memberships').where('accountId', '=', account.id).execute();
  if (!account.email) return isLast;
  // Moves the keys of their audit details to their address, so that a former member can still be erased.
  const transferKeys = (log: Tx): Promise<void> =>
    reassignDetailKeys(log, { from: account.id, to: holderOfAddress(log, account.email) });
  await transferKeys(tx);
  if (isLast) await crossIntoTenant(tx, systemTenantId, transferKeys);
  return isLast;
}

export const removeUser = operation({
  summary: 'Remove a user from the tenant, with their grants, groups and sessions there',
  permission: 'admin.users:delete',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.void(),
  run: (context, { id }) =>
    transact(context, (tx) =>
      withLastAdminGuard(tx, async () => {
        const account = await lockManagedAccount(tx, id);
        const subject = { person: account.id, details: { removed: account.email || undefined } };
        await audit(tx, { action: 'user.remove', resource: { type: 'account', id }, subject });
        await endMembership(tx, account);
      }),
    ),
});
