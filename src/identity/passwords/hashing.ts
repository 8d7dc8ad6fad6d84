import { hash, verify } from '@node-rs/argon2';
import { inHashingQueue } from './hashing-queue.js';

/** OWASP's first choice for Argon2id, which is the package's default algorithm. */
const cost = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

/** Never call this inside a transaction: it would hold a connection for as long as the queue takes. */
export function hashPassword(password: string): Promise<string> {
  return inHashingQueue(() => hash(password.normalize('NFC'), cost));
}

/** Does the same work when there is no hash to compare with, so that timing does not reveal an account. */
export async function verifyPassword(stored: string | undefined, password: string): Promise<boolean> {
  if (stored !== undefined) return inHashingQueue(() => verify(stored, password.normalize('NFC')));
  await hashPassword(password);
  return false;
}
