import { z } from 'zod';
import { nothing } from '../access/inputs.js';
import { operation } from '../access/operation.js';

export const whoAmI = operation({
  summary: 'Say who you are',
  permission: 'own-account',
  freshness: 'any',
  input: nothing,
  output: z.object({
    id: z.uuid(),
    email: z.string(),
    name: z.string(),
    tenant: z.string(),
    roles: z.array(z.string()).readonly(),
  }),
  run: async ({ caller }) => ({
    id: caller.accountId,
    ...caller.profile(),
    tenant: caller.tenantName,
    roles: caller.roles,
  }),
});
