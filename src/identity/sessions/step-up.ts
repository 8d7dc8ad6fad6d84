import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { operation } from '../../kernel/operation.js';
import { Problem } from '../../platform/problem.js';
import { proveOwnPassword } from '../passwords/prove.js';
import { password } from '../passwords/rules.js';
import { passwordRefusal } from '../sso/password-mode.js';
import { recordProof } from './store.js';

export const confirmPassword = operation({
  summary: 'Give your password again, which is fresh proof for an account without a second factor',
  permission: 'signing-in',
  freshness: 'any',
  input: z.strictObject({ password }),
  output: z.void(),
  run(context, { password }) {
    const { caller, services } = context;
    if (caller.session.owes === 'factor') throw new Problem('step_up_required');
    const refusal = passwordRefusal(services.config, caller.profile().email);
    if (refusal) throw refusal;
    const event = { action: 'auth.confirm_password' } as const;
    return proveOwnPassword(context, { password, event }, async (tx) => {
      await recordProof(tx, caller.session.id, 'password');
      await audit(tx, { ...event, resource: { type: 'session', id: caller.session.id } });
    });
  },
});
