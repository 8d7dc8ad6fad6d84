import { z } from 'zod';
import type { SessionCaller } from '../../kernel/caller.js';
import { type Tx, transact } from '../../kernel/context.js';
import { label, nothing, uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { Problem } from '../../platform/problem.js';
import { type Account, lockAccount, readAccount } from '../accounts/account.js';
import { issueChallenge, renewEnrolment, typedCode } from './challenge.js';
import { enrolledSchema, enrolmentRequirement, finishEnrolment, issuerOf } from './enrol.js';
import { advanceCounter, defaultFactorName, readFactors } from './store.js';
import { newTotp, secretIn, stepOfCode } from './totp-code.js';

const kind = 'totp';

const enrolmentSchema = z.object({ challengeId: z.uuid(), secret: z.string(), uri: z.string() });

async function beginEnrolment(tx: Tx<SessionCaller>, account: Account): Promise<z.output<typeof enrolmentSchema>> {
  const { secret, uri } = newTotp(issuerOf(tx), account.email);
  return { challengeId: await issueChallenge(tx, account, 'enrol', { kind, secret: uri }), secret, uri };
}

export const startTotp = operation({
  ...enrolmentRequirement,
  summary: 'Begin to enrol an authenticator app',
  input: nothing,
  output: enrolmentSchema,
  run: (context) => transact(context, async (tx) => beginEnrolment(tx, await readAccount(tx, tx.caller.accountId))),
});

/** For the enrolment page, which may be reloaded after its QR code was scanned. */
export const resumeTotp = operation({
  ...enrolmentRequirement,
  summary: 'Continue the session’s enrolment of an authenticator app, or begin one',
  input: nothing,
  output: enrolmentSchema,
  run: (context) =>
    transact(context, async (tx) => {
      const account = await lockAccount(tx, tx.caller.accountId);
      const open = await renewEnrolment(tx, account, kind);
      if (!open) return beginEnrolment(tx, account);
      return { challengeId: open.id, secret: secretIn(open.secret), uri: open.secret };
    }),
});

/** Only for the enrolment page, which guarantees that `uri` came from `resumeTotp`. It must never be an API endpoint. */
export const retryTotp = operation({
  ...enrolmentRequirement,
  summary: 'Try again to enrol an authenticator app that has already scanned its secret',
  input: z.strictObject({ uri: z.string() }),
  output: z.object({ challengeId: z.uuid() }),
  run: (context, { uri }) =>
    transact(context, async (tx) => {
      const account = await readAccount(tx, tx.caller.accountId);
      return { challengeId: await issueChallenge(tx, account, 'enrol', { kind, secret: uri }) };
    }),
});

export const confirmTotp = operation({
  ...enrolmentRequirement,
  summary: 'Finish enrolling an authenticator app, with its first code',
  input: z.strictObject({ challengeId: uuid, code: typedCode, name: label.default(defaultFactorName(kind)) }),
  output: enrolledSchema,
  run: (context, { challengeId, code, name }) =>
    finishEnrolment(context, { kind, name, challengeId }, async (tx, _account, uri) => {
      const counter = stepOfCode(uri, code, tx.now, tx.services.config.totp.skewSteps);
      return counter === undefined ? new Problem('invalid_code') : { secret: uri, counter };
    }),
});

/** Returns the id of the factor that the code belongs to. */
export async function checkTotp(tx: Tx, account: Account, code: string): Promise<Problem | string> {
  const apps = (await readFactors(tx, account)).filter((factor) => factor.kind === kind);
  for (const { id, secret } of apps) {
    const step = stepOfCode(secret, code, tx.now, tx.services.config.totp.skewSteps);
    if (step !== undefined) return (await advanceCounter(tx, account, id, step)) ? id : new Problem('code_reused');
  }
  return new Problem('invalid_code');
}
