import { z } from 'zod';
import { uuid } from '../../access/inputs.js';
import { operation } from '../../access/operation.js';
import { audit } from '../../audit/append.js';
import { Problem } from '../../base/problem.js';
import { transact } from '../../context/context.js';
import { lockAccount, readAccount } from '../account.js';
import { beginAttempt, factorCounters } from '../lockout.js';
import { refuseAttempt } from '../refuse-attempt.js';
import { stampProof } from '../sessions/store.js';
import { issueChallenge, takeChallenge } from './challenge.js';
import { checkRecoveryCode } from './recovery-codes.js';
import { checkTotp, typedCode } from './totp.js';

const checks = { totp: checkTotp, recovery: checkRecoveryCode };
type Kind = keyof typeof checks;

export const startChallenge = operation({
  summary: 'Begin to prove a second factor',
  permission: 'signing-in',
  freshness: 'any',
  input: z.strictObject({ kind: z.enum(Object.keys(checks) as Kind[]) }),
  output: z.object({ challengeId: z.uuid() }),
  run: (context, { kind }) =>
    transact(context, async (tx) => {
      if (!tx.caller.session.hasFactor) throw new Problem('mfa_enrollment_required');
      const account = await readAccount(tx, tx.caller.accountId);
      return { challengeId: await issueChallenge(tx, account, 'verify', { kind, secret: '' }) };
    }),
});

export const verifyChallenge = operation({
  summary: 'Answer a challenge, which makes the session fresh',
  permission: 'signing-in',
  freshness: 'any',
  input: z.strictObject({ challengeId: uuid, code: typedCode }),
  output: z.void(),
  run: (context, { challengeId, code }) =>
    transact(context, async (tx) => {
      const account = await lockAccount(tx, tx.caller.accountId);
      const kind = (await takeChallenge(tx, account, 'verify', challengeId)).kind as Kind;
      const event = { action: 'auth.factor', facts: { kind } };
      const attempt = await beginAttempt(tx, account, factorCounters(tx));
      const refusal = attempt.lock ?? (await checks[kind](tx, account, code));
      if (refusal) {
        await refuseAttempt(tx, account.id, event, refusal);
        // A reused code was right a moment ago: it is a double click, not a guess.
        if (refusal.code === 'invalid_code') await attempt.failed();
        return refusal;
      }
      await attempt.succeeded();
      await stampProof(tx, tx.caller.session.id, 'factor');
      return audit(tx, { ...event, resource: { type: 'session', id: tx.caller.session.id } });
    }),
});
