import { z } from 'zod';
import { systemTenantId } from '../base/ids.js';
import { transact } from '../context/context.js';
import { operation } from './operation.js';
import { storePolicy } from './policy.js';

export const applyPolicy = operation({
  summary: 'Put the policy of the configuration at hand in force on every replica',
  permission: 'operator',
  freshness: 'any',
  input: z.strictObject({ discardValues: z.boolean().default(false) }),
  output: z.object({ revision: z.int(), changed: z.boolean() }),
  run: (context, { discardValues }) =>
    transact({ ...context, tenantId: systemTenantId }, (tx) =>
      storePolicy(tx, discardValues ? 'discard values' : 'weaken'),
    ),
});
