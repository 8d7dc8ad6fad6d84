import { z } from 'zod';
import { isSameFingerprint } from '../../client/fingerprint.js';
import { readAccount } from '../../identity/accounts/account.js';
import { actsForAccount } from '../../kernel/caller.js';
import type { Tx } from '../../kernel/context.js';
import { Problem } from '../../platform/problem.js';
import { publicKeysOf } from './contacts/public-keys.js';
import { messages } from './messages.js';

/** An age file does not reveal its recipient, so the client says which of the owner's keys it has used. */
export const usedKey = z.strictObject({
  keyFingerprint: z.string().max(100).optional().describe('Of the public key used. A revoked or lost key is refused.'),
  requireActiveKey: z.boolean().default(false).describe('Refuse every key but your active one.'),
});

export const usedKeyState = z
  .enum(['active', 'replaced', 'unknown'])
  .describe('Of the key that `keyFingerprint` names. `unknown`: you have not published it.');

/** A replaced or unpublished key is accepted by default: a device must not lose a recording that its owner can open. */
export async function checkUsedKey(
  tx: Tx,
  { keyFingerprint = '', requireActiveKey }: z.output<typeof usedKey>,
): Promise<z.output<typeof usedKeyState>> {
  const keys = actsForAccount(tx.caller) ? await publicKeysOf(tx, await readAccount(tx, tx.caller.accountId)) : [];
  const state = keys.find(({ fingerprint }) => isSameFingerprint(fingerprint, keyFingerprint))?.state ?? 'unknown';
  if (state === 'revoked' || state === 'lost' || (requireActiveKey && state !== 'active')) {
    throw new Problem('no_longer_active', { detail: messages('error.keyNotActive', { state }) });
  }
  return state;
}
