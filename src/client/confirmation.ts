import { toHex } from './encoding.js';
import { ClientError } from './errors.js';
import { fingerprintOf, isSameFingerprint } from './fingerprint.js';
import type { Identity } from './identity.js';
import type { SharingCall } from './sharing-calls.js';

interface Claim {
  id: string;
  email: string;
  recipient: string;
}

/**
 * The owner's own note that this key is this person's. The server keeps it and cannot forge it, so it holds on every
 * device that has the owner's key, with nothing else to keep in step.
 */
async function proofOf(secret: string, { id, email, recipient }: Claim): Promise<string> {
  const encoder = new TextEncoder();
  const algorithm = { name: 'HMAC', hash: 'SHA-256' };
  const key = await crypto.subtle.importKey('raw', encoder.encode(secret), algorithm, false, ['sign']);
  const statement = JSON.stringify(['wardkeep confirmation v1', id.toLowerCase(), email, recipient]);
  return toHex(await crypto.subtle.sign('HMAC', key, encoder.encode(statement)));
}

export interface AboutContact {
  identity: Identity;
  /** Give it if you looked the id up by address: the server could have answered with another contact's. */
  email?: string | undefined;
}

async function claimAbout(
  call: SharingCall,
  id: string,
  meant: AboutContact,
): Promise<Claim & { proof: string | null }> {
  const { email, key } = await call('GET /v1/contacts/:id', { id });
  if (meant.email !== undefined && meant.email.trim().toLowerCase().normalize('NFC') !== email) {
    throw new ClientError('tampered', 'The server gave another contact than the one with that address.');
  }
  if (key) return { id, email, recipient: key.recipient, proof: key.proof };
  throw new ClientError('contact_not_ready', 'This contact has not accepted, or has no active key.');
}

export interface Confirmation extends AboutContact {
  /** As the contact told it to you, by another way than through this server. */
  fingerprint: string;
}

export async function confirmKey(call: SharingCall, id: string, confirmation: Confirmation): Promise<void> {
  const { identity, fingerprint } = confirmation;
  const claim = await claimAbout(call, id, confirmation);
  if (!isSameFingerprint(fingerprint, await fingerprintOf(claim.recipient))) {
    throw new ClientError(
      'fingerprint_mismatch',
      'That is not the fingerprint of the key that the server has for them.',
    );
  }
  const proof = await proofOf(identity.secrets.at(-1) as string, claim);
  await call('PUT /v1/contacts/:id/confirmation', { id, fingerprint, proof });
}

/** The only way to a contact's public key. An earlier secret proves nothing: it may have been replaced because it leaked. */
export async function confirmedRecipient(call: SharingCall, id: string, about: AboutContact): Promise<string> {
  const claim = await claimAbout(call, id, about);
  if (claim.proof === (await proofOf(about.identity.secrets.at(-1) as string, claim))) return claim.recipient;
  const message = 'This contact’s key is not one that you confirmed with your key. Ask them for their fingerprint.';
  throw new ClientError('key_not_confirmed', message);
}
