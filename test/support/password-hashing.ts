import { createRequire } from 'node:module';
import { vi } from 'vitest';

type Argon2 = Pick<typeof import('@node-rs/argon2'), 'hash' | 'verify'>;

/** The password of everyone who is in a test for another reason. */
export const password = 'plum tractor velvet harbour';

const results = new Map<string, Promise<unknown>>();
let hashesInFile = 0;

function computeOnce<Result>(inputs: unknown[], compute: () => Promise<Result>): Promise<Result> {
  const key = JSON.stringify(inputs);
  if (!results.has(key)) results.set(key, compute());
  return results.get(key) as Promise<Result>;
}

/**
 * Each test file is given the hashes of `password` that earlier files computed, and none of them twice, so every
 * account still has a salt of its own. Any other password costs the real work every time.
 */
const reusingResults = ({ hash, verify }: Argon2): Argon2 => ({
  hash: (...args) => (args[0] === password ? computeOnce([hashesInFile++, args], () => hash(...args)) : hash(...args)),
  verify: (...args) => (args[1] === password ? computeOnce(args, () => verify(...args)) : verify(...args)),
});

/** Call it before each file imports the product. The functions become spies, whose calls the password tests count. */
export function prepareArgon2(): void {
  hashesInFile = 0;
  const argon2: Argon2 = createRequire(import.meta.url)('@node-rs/argon2');
  if (vi.isMockFunction(argon2.hash)) return;
  const { hash, verify } = reusingResults(argon2);
  Object.assign(argon2, { hash: vi.fn(hash), verify: vi.fn(verify) });
}
