import { z } from 'zod';
import { systemTenantId } from '../base/ids.js';
import { transact } from '../context/context.js';
import { nothing } from './inputs.js';
import { operation } from './operation.js';
import { storePolicy } from './policy.js';

export const applyPolicy = operation({
  summary: 'Put the policy of the configuration at hand in force on every replica',
  permission: 'operator',
  freshness: 'any',
  input: nothing,
  output: z.object({ revision: z.int(), changed: z.boolean() }),
  run: (context) => transact({ ...context, tenantId: systemTenantId }, storePolicy),
});
