import { Argument } from 'commander';
import { setTenantState, type TenantState, tenantIdOf, tenantStates } from '../../access/tenants.js';
import type { CommandSpec } from '../command.js';
import { asOperator } from '../operator.js';

export const tenantSetState: CommandSpec<{ name: string; state: TenantState }> = {
  name: 'tenant set-state',
  summary: 'Suspend a tenant, which stops its sessions and tokens at once, or make it active again.',
  arguments: [new Argument('<name>', 'The tenant.'), new Argument('<state>', 'The new state.').choices(tenantStates)],
  run: ({ name, state, ...input }) =>
    asOperator(input, async (context) => {
      const data = await setTenantState(context, { id: await tenantIdOf(context.services, name), state });
      return { data, text: `The tenant ${name} is now ${state}.` };
    }),
};
