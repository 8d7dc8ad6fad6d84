import { hash, verify } from '@node-rs/argon2';
import { keyedHash } from '../../platform/crypto/keyed-hash.js';
import { readForeignHash } from './foreign-formats.js';
import { inHashingQueue } from './hashing-queue.js';
import type { PasswordTarget } from './target.js';

/** OWASP's first choice for Argon2id, which is the package's default algorithm. */
const cost = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

/** Also marks imported Argon2id hashes, because the other system did not normalise the password. */
const importedPrefix = 'imported:';

export const asImported = (foreignHash: string): string => `${importedPrefix}${foreignHash}`;

export const isImported = (stored: string): boolean => stored.startsWith(importedPrefix);

/** Never call this inside a transaction: it would hold a connection for as long as the queue takes. */
export function hashPassword(password: string, salt?: Buffer): Promise<string> {
  return inHashingQueue(() => hash(password.normalize('NFC'), { ...cost, salt }));
}

/** Verifies a hash from `hashPassword`. Never call it inside a transaction either. */
export const matchesHash = (stored: string, password: string): Promise<boolean> =>
  inHashingQueue(() => verify(stored, password.normalize('NFC')));

/** For a password that another system stored as plain text and compared without normalisation. */
export const hashAsForeign = (password: string): Promise<string> => inHashingQueue(() => hash(password, cost));

/**
 * If the password is right, returns the hash that the account should have from now on: the stored one, or a new one in
 * place of an imported hash. Every path computes one Argon2id hash, so that timing reveals neither a missing account
 * nor a fast imported hash.
 */
export async function verifyPassword(
  { id, passwordHash: stored }: PasswordTarget,
  password: string,
): Promise<string | undefined> {
  if (!id || stored === undefined) {
    await hashPassword(password);
    return undefined;
  }
  if (!isImported(stored)) {
    return (await matchesHash(stored, password)) ? stored : undefined;
  }
  const check = readForeignHash(stored.slice(importedPrefix.length));
  // The salt is derived, so that concurrent first sign-ins compute the same new hash and none sees the password as
  // changed.
  const salt = keyedHash(stored, 'successor salt', id).subarray(0, 16);
  const [upgradedHash, matches] = await Promise.all([
    hashPassword(password, salt),
    inHashingQueue(() => check(password)),
  ]);
  return matches ? upgradedHash : undefined;
}
