import { z } from 'zod';
import { nothing } from '../../access/inputs.js';
import { operation } from '../../access/operation.js';
import { pageOf } from '../../access/paging.js';
import { audit } from '../../audit/append.js';
import { Problem } from '../../base/problem.js';
import { transact } from '../../context/context.js';
import { lockAccount, readAccount } from '../account.js';
import { countRecoveryCodes, replaceRecoveryCodes } from './recovery-codes.js';
import { readFactors } from './store.js';

const factorSchema = z.object({
  id: z.uuid(),
  kind: z.string(),
  name: z.string(),
  createdAt: z.date(),
  lastUsedAt: z.date().nullable(),
});

export const listOwnFactors = operation({
  summary: 'List your second factors',
  permission: 'own-account',
  freshness: 'any',
  input: nothing,
  output: pageOf(factorSchema).extend({ recoveryCodesLeft: z.int() }),
  run: (context) =>
    transact(context, async (tx) => {
      const account = await readAccount(tx, tx.caller.accountId);
      const items = (await readFactors(tx, account)).map((factor) => factorSchema.parse(factor));
      return { items, next: null, recoveryCodesLeft: await countRecoveryCodes(tx, account.id) };
    }),
});

export const renewRecoveryCodes = operation({
  summary: 'Replace your recovery codes',
  permission: 'own-account',
  freshness: 'fresh',
  input: nothing,
  output: z.object({ recoveryCodes: z.array(z.string()) }),
  run: (context) =>
    transact(context, async (tx) => {
      if (!tx.caller.session.hasFactor) throw new Problem('mfa_enrollment_required');
      const { id } = await lockAccount(tx, tx.caller.accountId);
      await audit(tx, { action: 'recovery_codes.renew', resource: { type: 'account', id } });
      return { recoveryCodes: await replaceRecoveryCodes(tx, id) };
    }),
});
