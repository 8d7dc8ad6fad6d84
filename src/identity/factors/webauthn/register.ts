import { z } from 'zod';
import { label, nothing, uuid } from '../../../access/inputs.js';
import { operation } from '../../../access/operation.js';
import { Problem } from '../../../base/problem.js';
import { transact } from '../../../context/context.js';
import { lockAccount, readAccount } from '../../account.js';
import { requireFullReach } from '../../providers/reach.js';
import { refuseAttempt } from '../../refuse-attempt.js';
import { issueChallenge, takeChallenge } from '../challenge.js';
import { enrolFactor, enrolledSchema } from '../enrol.js';
import { readFactors } from '../store.js';
import { attestationSchema, checkAttestation, creationOptions, optionsSchema } from './ceremony.js';
import { expecting, passkeysHere } from './passkeys.js';

const kind = 'webauthn';

export const startPasskey = operation({
  summary: 'Begin to enrol a passkey or security key',
  permission: 'signing-in',
  freshness: 'fresh',
  input: nothing,
  output: z.object({ challengeId: z.uuid(), options: optionsSchema }),
  run: (context) =>
    transact(context, async (tx) => {
      await requireFullReach(tx);
      const expected = expecting(tx);
      const account = await readAccount(tx, tx.caller.accountId);
      const { id, email, name } = account;
      const options = creationOptions(expected, {
        siteName: tx.services.config.totp.issuer ?? tx.services.config.brand.name,
        user: { id: Buffer.from(id).toString('base64url'), name: email, displayName: name || email },
        existing: passkeysHere(tx, await readFactors(tx, account)),
      });
      return { challengeId: await issueChallenge(tx, account, 'enrol', { kind, secret: expected.challenge }), options };
    }),
});

export const confirmPasskey = operation({
  summary: 'Finish enrolling a passkey or security key',
  permission: 'signing-in',
  freshness: 'fresh',
  input: z.strictObject({ challengeId: uuid, credential: attestationSchema, name: label.default('Passkey') }),
  output: enrolledSchema,
  run: (context, { challengeId, credential, name }) =>
    transact(context, async (tx) => {
      const account = await lockAccount(tx, tx.caller.accountId);
      const challenge = await takeChallenge(tx, account, 'enrol', challengeId);
      if (challenge.kind !== kind) throw new Problem('invalid_challenge');
      const made = await checkAttestation(credential, expecting(tx, challenge.secret));
      if (!made) return refuseAttempt(tx, account.id, { action: 'factor.add' }, new Problem('invalid_passkey'));
      if (passkeysHere(tx, await readFactors(tx, account)).some(({ id }) => id === made.passkey.id)) {
        return new Problem('already_exists', { detail: 'You have already added this passkey.' });
      }
      return enrolFactor(tx, account, { kind, name, secret: JSON.stringify(made.passkey), counter: made.counter });
    }),
});
