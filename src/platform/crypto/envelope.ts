import { createCipheriv, createDecipheriv } from 'node:crypto';
import type { TenantId } from '../ids.js';
import { lengthPrefixed } from './keyed-hash.js';
import { randomNonce } from './nonce.js';

export interface Key {
  /** A UUID. */
  id: string;
  bytes: Buffer;
}

/** Where a value is stored. It is the associated data, so an envelope that is moved elsewhere fails to decrypt. */
export interface ValueLocation {
  tenantId: TenantId;
  rowId: string;
  field: string;
}

// version (1) ‖ key id (16) ‖ nonce (12) ‖ ciphertext ‖ tag (16)
const version = 1;
export const headerLength = 17;
const nonceLength = 12;
const tagLength = 16;

export function uuidOf(bytes: Buffer): string {
  const hex = bytes.toString('hex', 0, 16);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

export function headerOf(key: Key): Buffer {
  return Buffer.concat([Buffer.of(version), Buffer.from(key.id.replaceAll('-', ''), 'hex')]);
}

function associatedData(header: Buffer, { tenantId, rowId, field }: ValueLocation): Buffer {
  return lengthPrefixed(header, tenantId, rowId, field);
}

export function encrypt(key: Key, location: ValueLocation, plaintext: Buffer | string): Buffer {
  const header = headerOf(key);
  const nonce = randomNonce(nonceLength);
  const cipher = createCipheriv('aes-256-gcm', key.bytes, nonce).setAAD(associatedData(header, location));
  return Buffer.concat([header, nonce, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
}

function requireKnownFormat(envelope: Buffer): void {
  if (envelope.length < headerLength + nonceLength + tagLength) throw new Error('The envelope is truncated.');
  if (envelope[0] !== version) throw new Error(`The envelope has the unknown version ${envelope[0]}.`);
}

/** The key id in an envelope's header. It is not authenticated until the envelope has been decrypted. */
export function keyIdOf(envelope: Buffer): string {
  requireKnownFormat(envelope);
  return uuidOf(envelope.subarray(1));
}

export function decrypt(key: Key, location: ValueLocation, envelope: Buffer): Buffer {
  requireKnownFormat(envelope);
  const nonce = envelope.subarray(headerLength, headerLength + nonceLength);
  const decipher = createDecipheriv('aes-256-gcm', key.bytes, nonce, { authTagLength: tagLength })
    .setAAD(associatedData(envelope.subarray(0, headerLength), location))
    .setAuthTag(envelope.subarray(-tagLength));
  const plaintext = decipher.update(envelope.subarray(headerLength + nonceLength, -tagLength));
  try {
    decipher.final();
  } catch {
    // The tag covers the header and fails under any other key, so the key id is needed only to name the cause.
    if (keyIdOf(envelope) !== key.id) throw new Error('The envelope was encrypted under another key.');
    throw new Error('The envelope was changed, or belongs to another place.');
  }
  return plaintext;
}
