import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { transact } from '../../kernel/context.js';
import { byId, label, nothing } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { Problem } from '../../platform/problem.js';
import { lockOwnAccount, readAccount } from '../accounts/account.js';
import { sendNotice } from '../accounts/notices.js';
import { countRecoveryCodes, replaceRecoveryCodes } from './recovery-codes.js';
import { readFactors, storeFactorName } from './store.js';
import { parsePasskey } from './webauthn/passkeys.js';

const factorSchema = z.object({
  id: z.uuid(),
  kind: z.string(),
  name: z.string(),
  rpId: z.string().optional().describe('The domain on which a passkey works.'),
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
      const items = (await readFactors(tx, account)).map((factor) =>
        factorSchema.parse({ ...factor, rpId: factor.kind === 'webauthn' ? parsePasskey(factor).rpId : undefined }),
      );
      return { items, next: null, recoveryCodesLeft: await countRecoveryCodes(tx, account.id) };
    }),
});

export const renameFactor = operation({
  summary: 'Rename one of your second factors',
  permission: 'own-account',
  freshness: 'fresh',
  input: byId.extend({ name: label }),
  output: z.void(),
  run: (context, { id, name }) =>
    transact(context, async (tx) => {
      const account = await readAccount(tx, tx.caller.accountId);
      if (!(await storeFactorName(tx, account, id, name))) throw new Problem('not_found');
      await audit(tx, { action: 'factor.rename', resource: { type: 'factor', id } });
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
      const account = await lockOwnAccount(tx);
      const { id } = account;
      await sendNotice(tx, account, 'recovery-codes-replaced');
      await audit(tx, { action: 'recovery_codes.renew', resource: { type: 'account', id } });
      return { recoveryCodes: await replaceRecoveryCodes(tx, id) };
    }),
});
