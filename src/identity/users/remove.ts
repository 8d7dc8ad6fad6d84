import { z } from 'zod';
import { keepingAnAdmin } from '../../access/grants.js';
import { byId } from '../../access/inputs.js';
import { operation } from '../../access/operation.js';
import { audit } from '../../audit/append.js';
import { transact } from '../../context/context.js';
import { findMemberships } from '../account.js';
import { lockManagedAccount } from './standing.js';

export const removeUser = operation({
  summary: 'Remove a user from the tenant, with their grants, groups and sessions there',
  permission: 'admin.users:delete',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.void(),
  run: (context, { id }) =>
    transact(context, (tx) =>
      keepingAnAdmin(tx, async () => {
        const account = await lockManagedAccount(tx, id);
        await audit(tx, { action: 'user.remove', resource: { type: 'account', id } });
        // Without a membership nobody could reach the account again, and its address would stay taken.
        if ((await findMemberships(tx, account.emailIndex)).length === 1) {
          await tx.db.deleteFrom('accounts').where('id', '=', account.id).execute();
        }
        await tx.db.deleteFrom('membershipOffers').where('accountId', '=', account.id).execute();
        await tx.db.deleteFrom('memberships').where('accountId', '=', account.id).execute();
      }),
    ),
});
