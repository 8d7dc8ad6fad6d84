import { z } from 'zod';
import { audit } from '../../audit/append.js';
import { Problem } from '../../base/problem.js';
import type { SessionCaller } from '../../context/caller.js';
import type { Tx } from '../../context/context.js';
import type { Account } from '../account.js';
import { sendNotice } from '../notices.js';
import { stampProof } from '../sessions/store.js';
import { replaceRecoveryCodes } from './recovery-codes.js';
import { type Factor, insertFactor, readFactors } from './store.js';

const mostFactors = 20;

export const enrolledSchema = z.object({
  id: z.uuid(),
  recoveryCodes: z.array(z.string()).describe('Shown once, with the first factor; empty after that.'),
});

/** Adds a factor that the person has just shown to work. `account` is locked. */
export async function enrolFactor(
  tx: Tx<SessionCaller>,
  account: Account,
  factor: Pick<Factor, 'kind' | 'name' | 'secret' | 'counter'>,
): Promise<z.output<typeof enrolledSchema>> {
  const existing = await readFactors(tx, account);
  // Another session enrolled first, after this one was let in on its password alone.
  if (existing.length > 0 && !tx.caller.session.hasFactor) throw new Problem('step_up_required');
  if (existing.length >= mostFactors) {
    throw new Problem('invalid_input', { detail: `An account can have ${mostFactors} factors. Remove one first.` });
  }
  const id = await insertFactor(tx, account, factor);
  const recoveryCodes = existing.length === 0 ? await replaceRecoveryCodes(tx, account.id) : [];
  await stampProof(tx, tx.caller.session.id, factor.kind === 'email' ? 'email' : 'factor', { factorId: id });
  await audit(tx, { action: 'factor.add', resource: { type: 'factor', id }, facts: { kind: factor.kind } });
  await sendNotice(tx, account, 'factor-added');
  return { id, recoveryCodes };
}
