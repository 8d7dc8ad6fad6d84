import { z } from 'zod';
import { nothing } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { Problem } from '../../platform/problem.js';

export const whoAmI = operation({
  summary: 'Say who you are',
  permission: 'member',
  freshness: 'any',
  input: nothing,
  output: z.object({
    id: z.uuid(),
    email: z.string(),
    name: z.string(),
    language: z.string().nullable().describe('Of pages and mail. Null follows the browser, and is given for a JWT.'),
    tenant: z.string(),
    roles: z.array(z.string()).readonly(),
    groups: z.array(z.object({ id: z.uuid(), name: z.string(), lead: z.boolean() })).readonly(),
  }),
  async run({ caller }) {
    if (caller.kind === 'token') throw new Problem('credential_not_accepted');
    return {
      id: caller.accountId,
      ...caller.profile(),
      language: (caller.kind === 'session' && caller.language) || null,
      tenant: caller.tenantName,
      roles: caller.roles,
      groups: caller.groups,
    };
  },
});
