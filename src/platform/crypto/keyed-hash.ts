import { createHmac, hash, hkdfSync, type KeyObject, timingSafeEqual } from 'node:crypto';

type Part = string | Uint8Array;

/** Joins parts so that no other list of parts gives the same bytes: each follows its length, as 32 bits big-endian. */
export function lengthPrefixed(...parts: Part[]): Buffer {
  const joined = Buffer.allocUnsafe(parts.reduce((total, part) => total + 4 + Buffer.byteLength(part), 0));
  let offset = 0;
  for (const part of parts) {
    const length = Buffer.byteLength(part);
    offset = joined.writeUInt32BE(length, offset);
    if (typeof part === 'string') joined.write(part, offset);
    else joined.set(part, offset);
    offset += length;
  }
  return joined;
}

export const sha256 = (data: Part): Buffer => hash('sha256', data, 'buffer');

/** HMAC-SHA-256. `purpose` provides domain separation between the uses of one key. A `KeyObject` halves the cost. */
export function keyedHash(key: Part | KeyObject, purpose: string, ...parts: Part[]): Buffer {
  return createHmac('sha256', key)
    .update(lengthPrefixed(purpose, ...parts))
    .digest();
}

export function deriveKey(key: Buffer, purpose: string, ...parts: Part[]): Buffer {
  return Buffer.from(hkdfSync('sha256', key, '', lengthPrefixed(purpose, ...parts), 32));
}

export function equalInConstantTime(one: Part, other: Part): boolean {
  return timingSafeEqual(sha256(one), sha256(other));
}
