import { ClientError } from './errors.js';
import { fingerprintOf } from './fingerprint.js';
import type { SharingApi } from './sharing-calls.js';

export interface OwnerKey {
  recipient: string;
  /** Refuse every key but the owner's active one. A revoked or lost key is always refused. */
  requireActiveKey?: boolean;
}

/** Warn the user unless this is `active`: their current key file may not open what was encrypted. */
export type KeyState = SharingApi['PUT /v1/records/:collection/:id/name']['output']['keyState'];

/** Runs `encrypt` for the owner's key, and gives the fields with which the server checks that key. */
export async function encryptForOwner(
  { recipient, requireActiveKey }: OwnerKey,
  encrypt: (recipient: string) => Promise<string>,
): Promise<{ encrypted: string; keyFingerprint: string; requireActiveKey: boolean | undefined }> {
  const encrypted = await encrypt(recipient.trim()).catch(() => {
    throw new ClientError('invalid_input', 'recipient: must be an age public key, which starts with age1');
  });
  return { encrypted, keyFingerprint: await fingerprintOf(recipient.trim()), requireActiveKey };
}
