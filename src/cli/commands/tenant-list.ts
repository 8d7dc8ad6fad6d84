import { listTenants } from '../../access/tenants.js';
import type { CommandSpec } from '../command.js';
import { asOperator } from '../operator.js';
import { day, listing } from '../output.js';

export const tenantList: CommandSpec = {
  name: 'tenant list',
  summary: 'List the tenants.',
  async run(input) {
    const { items } = await asOperator(input, (context) => listTenants(context, {}));
    return listing(items, {
      NAME: ({ name }) => name,
      STATE: ({ state }) => state,
      CREATED: ({ createdAt }) => day(createdAt),
      ID: ({ id }) => id,
    });
  },
};
