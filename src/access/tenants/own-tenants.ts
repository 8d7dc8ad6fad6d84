import { z } from 'zod';
import { findMemberships, inactiveRefusal, lockAccount, ownIndexOf } from '../../identity/accounts/account.js';
import { memberStates } from '../../identity/accounts/tables.js';
import { chooseSignInTenant } from '../../identity/sessions/sign-in.js';
import { setActiveTenant } from '../../identity/sessions/store.js';
import { requireProviderTrust } from '../../identity/sso/tenant-trust.js';
import { audit } from '../../kernel/audit-log/append.js';
import { crossIntoTenant, transact } from '../../kernel/context.js';
import { nothing } from '../../kernel/inputs.js';
import { compareNames } from '../../kernel/names/text.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { slug } from '../../platform/config/values.js';
import { Problem } from '../../platform/problem.js';

export const listOwnTenants = operation({
  summary: 'List the tenants that you are a member of',
  permission: 'own-account',
  freshness: 'any',
  input: nothing,
  output: pageOf(
    z.object({ tenant: z.string(), state: z.enum(memberStates), roles: z.array(z.string()), current: z.boolean() }),
  ),
  async run(context) {
    const memberships = await findMemberships(context, ownIndexOf(context));
    const items = memberships.map(({ tenantId, tenantName, state, roles }) => ({
      tenant: tenantName,
      state,
      roles,
      current: tenantId === context.tenantId,
    }));
    return { items: items.sort((one, other) => compareNames(one.tenant, other.tenant)), next: null };
  },
});

export const switchTenant = operation({
  summary: 'Move this session to another of your tenants',
  permission: 'own-account',
  freshness: 'any',
  input: z.strictObject({ tenant: slug }),
  output: z.void(),
  async run(context, { tenant }) {
    const { caller } = context;
    const entrance = await chooseSignInTenant(context, ownIndexOf(context), tenant);
    if (!entrance || entrance.refusal) throw entrance?.refusal ?? new Problem('unauthenticated');
    const { tenantId } = entrance.membership;
    if (tenantId === context.tenantId) return;
    // Neither entry names the other tenant: a tenant must not learn where else a person is a member.
    const resource = { type: 'session', id: caller.session.id };
    await transact(context, async (tx) => {
      await audit(tx, { action: 'session.leave_tenant', resource });
      await crossIntoTenant(tx, tenantId, async (tenantTx) => {
        await lockAccount(tenantTx, caller.accountId);
        const inactive = await inactiveRefusal(tenantTx, caller.accountId);
        if (inactive) throw inactive;
        await requireProviderTrust(tenantTx, tenant);
        await setActiveTenant(tenantTx, caller.session.id);
        await audit(tenantTx, { action: 'session.enter_tenant', resource, facts: { method: caller.session.method } });
      });
    });
  },
});
