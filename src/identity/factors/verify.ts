import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { invalidField } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { type Account, lockAccount, readAccount } from '../accounts/account.js';
import { sendNotice } from '../accounts/notices.js';
import { beginAttempt, factorCounters } from '../sessions/lockout.js';
import { refuseAttempt } from '../sessions/refuse-attempt.js';
import { recordProof } from '../sessions/store.js';
import { type Challenge, issueChallenge, takeChallenge, typedCode } from './challenge.js';
import { checkEmailCode, mailCode } from './email.js';
import { proofKind, provableKinds } from './kinds.js';
import { messages } from './messages.js';
import { checkRecoveryCode } from './recovery-codes.js';
import { readFactors } from './store.js';
import { checkTotp } from './totp.js';
import { type Assertion, assertionSchema, optionsSchema, requestOptions } from './webauthn/ceremony.js';
import { expectedCeremony, provePasskey, usablePasskeys } from './webauthn/passkeys.js';

export const startChallenge = operation({
  summary: 'Begin to prove a second factor',
  permission: 'signing-in',
  freshness: 'any',
  input: z.strictObject({ kind: proofKind }),
  output: z.object({ challengeId: z.uuid(), options: optionsSchema.optional() }),
  run: (context, { kind }) =>
    transact(context, async (tx) => {
      if (!tx.caller.session.hasFactor) throw new Problem('mfa_enrollment_required');
      const account = await readAccount(tx, tx.caller.accountId);
      if (!(await provableKinds(tx, account)).includes(kind)) throw new Problem('factor_unavailable');
      const issue = (secret: string): Promise<string> => issueChallenge(tx, account, 'verify', { kind, secret });
      if (kind !== 'webauthn') return { challengeId: await issue(kind === 'email' ? await mailCode(tx, account) : '') };
      const passkeys = usablePasskeys(tx, await readFactors(tx, account));
      // A ceremony has one RP ID. Passkeys from before a change of `webauthn.rpId` are used until the account has a
      // newer one.
      const rpId = passkeys.at(-1)?.rpId ?? '';
      const expected = { ...expectedCeremony(tx), rpId };
      const allowed = passkeys.filter((passkey) => passkey.rpId === rpId);
      return { challengeId: await issue(expected.challenge), options: requestOptions(expected, allowed) };
    }),
});

/** A refusal, or else the id of the factor that was used, if it is a passkey or an authenticator app. */
type CheckResult = Problem | string | undefined;

function checkCode(tx: Tx, account: Account, { kind, secret }: Challenge, code: string): Promise<CheckResult> {
  if (kind === 'email') return checkEmailCode(tx, account, secret, code);
  return kind === 'recovery' ? checkRecoveryCode(tx, account, code) : checkTotp(tx, account, code);
}

/**
 * Codes can be guessed, so the lockout applies to them. Signatures cannot, so an attacker cannot lock a passkey out.
 */
async function checkResponse(
  tx: Tx,
  account: Account,
  challenge: Challenge,
  { code, credential }: { code?: string; credential?: Assertion },
): Promise<CheckResult> {
  const refuse = (refusal: Problem): Promise<Problem> =>
    refuseAttempt(tx, account.id, { action: 'auth.factor', facts: { kind: challenge.kind } }, refusal);
  if (challenge.kind === 'webauthn') {
    if (!credential) throw invalidField('credential', 'required', messages('input.required'));
    const expected = { challenge: challenge.secret, needsVerifiedUser: false };
    const result = await provePasskey(tx, account, credential, expected);
    return result instanceof Problem ? refuse(result) : result;
  }
  if (code === undefined) throw invalidField('code', 'required', messages('input.required'));
  const attempt = await beginAttempt(tx, account, factorCounters(tx));
  const result = attempt.lock ?? (await checkCode(tx, account, challenge, code));
  const refusal = result instanceof Problem ? result : undefined;
  await (refusal ? refuse(refusal) : attempt.succeeded());
  // A reused code was valid a moment ago. It is probably a double click, so it does not count as a guess.
  if (refusal?.code === 'invalid_code') await attempt.failed();
  return result;
}

export const verifyChallenge = operation({
  summary: 'Answer a challenge with a code or a passkey, which makes the session fresh',
  permission: 'signing-in',
  freshness: 'any',
  input: z.strictObject({ challengeId: uuid, code: typedCode.optional(), credential: assertionSchema.optional() }),
  output: z.void(),
  run: (context, { challengeId, ...response }) =>
    transact(context, async (tx) => {
      const account = await lockAccount(tx, tx.caller.accountId);
      const challenge = await takeChallenge(tx, account, 'verify', challengeId);
      const result = await checkResponse(tx, account, challenge, response);
      if (result instanceof Problem) return result;
      const [{ kind }, { id }] = [challenge, tx.caller.session];
      await recordProof(tx, id, kind === 'email' ? 'email' : 'factor', { factorId: result });
      const isRecovery = kind === 'recovery';
      if (isRecovery) await sendNotice(tx, account, 'recovery-code-used');
      const severity = isRecovery ? 'warning' : 'info';
      return audit(tx, { action: 'auth.factor', severity, facts: { kind }, resource: { type: 'session', id } });
    }),
});
