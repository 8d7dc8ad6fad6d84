import { randomBytes } from 'node:crypto';

const poolBytes = 4096;

let unused = Buffer.alloc(0);

/**
 * Random bytes for a nonce or a salt, which are not secret. They are drawn in bulk, as `randomUUID` does, because one
 * call to the generator costs as much as encrypting a value. Use `randomBytes` for keys and tokens.
 */
export function randomNonce(length: number): Buffer {
  if (unused.length < length) unused = randomBytes(Math.max(length, poolBytes));
  const nonce = unused.subarray(0, length);
  unused = unused.subarray(length);
  return nonce;
}
