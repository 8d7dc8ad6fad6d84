import { randomInt } from 'node:crypto';
import { z } from 'zod';
import { type Tx, transact } from '../../kernel/context.js';
import { label, nothing, uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { addressedTo, queueMail, siteName } from '../../kernel/outbox/mail.js';
import { equalInConstantTime } from '../../platform/crypto/keyed-hash.js';
import { Problem } from '../../platform/problem.js';
import { type Account, readAccount } from '../accounts/account.js';
import { challengeSeconds, issueChallenge, typedCode } from './challenge.js';
import { enrolledSchema, enrolmentRequirement, finishEnrolment } from './enrol.js';
import { enrollableKinds, provableKinds } from './kinds.js';
import { messages } from './messages.js';
import { defaultFactorName, readFactors, recordFactorUse } from './store.js';
import { digitsOf } from './totp-code.js';

const kind = 'email';

/**
 * Mails a new code, and returns the secret for its challenge. The secret includes the address, so changing the address
 * invalidates the code.
 */
export async function mailCode(tx: Tx, account: Account): Promise<string> {
  const code = String(randomInt(1_000_000)).padStart(6, '0');
  const isQueued = await queueMail(tx, {
    ...addressedTo(tx, account),
    topic: 'email-code',
    subject: messages('mail.codeSubject', { site: siteName(tx.services) }),
    paragraphs: [messages('mail.codeBody', { code, minutes: challengeSeconds / 60 }), messages('mail.codeWarning')],
    lifeSeconds: challengeSeconds,
  });
  if (!isQueued) throw new Problem('rate_limited', { detail: messages('error.tooManyCodes') });
  return `${code} ${account.email}`;
}

const matches = ({ email }: Account, secret: string, typed: string): boolean =>
  equalInConstantTime(secret, `${digitsOf(typed)} ${email}`);

export async function checkEmailCode(
  tx: Tx,
  account: Account,
  secret: string,
  typed: string,
): Promise<Problem | undefined> {
  // Checked again: since the mail was sent, the factor may have been removed or the person may have become an admin.
  const isUsable = (await provableKinds(tx, account)).includes(kind);
  const factor = (await readFactors(tx, account)).find((one) => one.kind === kind);
  if (!isUsable || !factor) return new Problem('factor_unavailable');
  if (!matches(account, secret, typed)) return new Problem('invalid_code');
  await recordFactorUse(tx, account, factor.id);
  return undefined;
}

async function requireEnrollable(tx: Tx, account: Account): Promise<void> {
  if ((await enrollableKinds(tx, account)).includes(kind)) return;
  throw new Problem('factor_unavailable', { detail: messages('error.emailCodesUnavailable') });
}

export const startEmailCodes = operation({
  ...enrolmentRequirement,
  summary: 'Begin to use email codes as a second factor, which mails the first',
  input: nothing,
  output: z.object({ challengeId: z.uuid() }),
  run: (context) =>
    transact(context, async (tx) => {
      const account = await readAccount(tx, tx.caller.accountId);
      await requireEnrollable(tx, account);
      return { challengeId: await issueChallenge(tx, account, 'enrol', { kind, secret: await mailCode(tx, account) }) };
    }),
});

export const confirmEmailCodes = operation({
  ...enrolmentRequirement,
  summary: 'Finish setting up email codes, with the first code',
  input: z.strictObject({ challengeId: uuid, code: typedCode, name: label.default(defaultFactorName(kind)) }),
  output: enrolledSchema,
  run: (context, { challengeId, code, name }) =>
    finishEnrolment(context, { kind, name, challengeId }, async (tx, account, secret) => {
      await requireEnrollable(tx, account);
      return matches(account, secret, code) ? { secret: '', counter: 0 } : new Problem('invalid_code');
    }),
});
