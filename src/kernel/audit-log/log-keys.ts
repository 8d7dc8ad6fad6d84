import { createSecretKey } from 'node:crypto';
import { deriveKey, keyedHash } from '../../platform/crypto/keyed-hash.js';
import { type Tx, tenantKeys } from '../context.js';

/**
 * Derived from the tenant's audit key, which only the master key unwraps, so database access is not enough to forge
 * them.
 */
export interface LogKeys {
  /** Shows that Wardkeep wrote the entry. */
  pendingMac(id: string, leaf: string): Buffer;
  /** Shows that Wardkeep sealed the entry at this position, so that verification can name the first bad one. */
  sealedMac(position: number, id: string, leaf: string): Buffer;
}

const derived = new WeakMap<Buffer, LogKeys>();

export async function logKeys(tx: Tx): Promise<LogKeys> {
  const { bytes } = (await tenantKeys(tx)).audit;
  const keys = derived.get(bytes) ?? deriveLogKeys(bytes);
  derived.set(bytes, keys);
  return keys;
}

function deriveLogKeys(auditKey: Buffer): LogKeys {
  const macKey = createSecretKey(deriveKey(auditKey, 'audit mac'));
  return {
    pendingMac: (id, leaf) => keyedHash(macKey, 'pending', id, leaf),
    sealedMac: (position, id, leaf) => keyedHash(macKey, 'sealed', String(position), id, leaf),
  };
}
