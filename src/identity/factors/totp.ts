import { z } from 'zod';
import { label, nothing, uuid } from '../../access/inputs.js';
import { operation } from '../../access/operation.js';
import { Problem } from '../../base/problem.js';
import { type Tx, transact } from '../../context/context.js';
import { type Account, lockAccount, readAccount } from '../account.js';
import { refuseAttempt } from '../refuse-attempt.js';
import { issueChallenge, takeChallenge } from './challenge.js';
import { enrolFactor, enrolledSchema } from './enrol.js';
import { advanceCounter, readFactors } from './store.js';
import { newTotp, stepOfCode } from './totp-code.js';

export const typedCode = z.string().min(1, 'must not be empty').max(100);

export const startTotp = operation({
  summary: 'Begin to enrol an authenticator app',
  permission: 'signing-in',
  freshness: 'fresh',
  input: nothing,
  output: z.object({ challengeId: z.uuid(), secret: z.string(), uri: z.string() }),
  run: (context) =>
    transact(context, async (tx) => {
      const account = await readAccount(tx, tx.caller.accountId);
      const { secret, uri } = newTotp(tx.services.config.totp.issuer ?? tx.services.config.brand.name, account.email);
      return { challengeId: await issueChallenge(tx, account, 'enrol', { kind: 'totp', secret: uri }), secret, uri };
    }),
});

/** For the enrolment page alone, which vouches that `uri` came from `startTotp`. It must never be an endpoint. */
export const retryTotp = operation({
  summary: 'Try again to enrol an authenticator app that has already scanned its secret',
  permission: 'signing-in',
  freshness: 'fresh',
  input: z.strictObject({ uri: z.string() }),
  output: z.object({ challengeId: z.uuid() }),
  run: (context, { uri }) =>
    transact(context, async (tx) => {
      const account = await readAccount(tx, tx.caller.accountId);
      return { challengeId: await issueChallenge(tx, account, 'enrol', { kind: 'totp', secret: uri }) };
    }),
});

export const confirmTotp = operation({
  summary: 'Finish enrolling an authenticator app, with its first code',
  permission: 'signing-in',
  freshness: 'fresh',
  input: z.strictObject({ challengeId: uuid, code: typedCode, name: label.default('Authenticator app') }),
  output: enrolledSchema,
  run: (context, { challengeId, code, name }) =>
    transact(context, async (tx) => {
      const account = await lockAccount(tx, tx.caller.accountId);
      const { kind, secret } = await takeChallenge(tx, account, 'enrol', challengeId);
      if (kind !== 'totp') throw new Problem('invalid_challenge');
      const counter = stepOfCode(secret, code, tx.now, tx.services.config.totp.skewSteps);
      if (counter === undefined)
        return refuseAttempt(tx, account.id, { action: 'factor.add' }, new Problem('invalid_code'));
      return enrolFactor(tx, account, { kind, name, secret, counter });
    }),
});

/** Gives the id of the app whose code it is. */
export async function checkTotp(tx: Tx, account: Account, code: string): Promise<Problem | string> {
  const apps = (await readFactors(tx, account)).filter(({ kind }) => kind === 'totp');
  for (const { id, secret } of apps) {
    const step = stepOfCode(secret, code, tx.now, tx.services.config.totp.skewSteps);
    if (step !== undefined) return (await advanceCounter(tx, account, id, step)) ? id : new Problem('code_reused');
  }
  return new Problem('invalid_code');
}
