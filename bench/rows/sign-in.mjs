import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { verify } from '@node-rs/argon2';
import { transact } from '../../dist/context/context.js';
import { createAccounts } from '../../dist/identity/account.js';
import { hashPassword } from '../../dist/identity/passwords/hashing.js';
import { atLeast, under } from '../harness/compare.mjs';
import { checking, inProcess, overHttp } from '../harness/load.mjs';
import { gateChecks, operator, serve, signedIn } from '../harness/wardkeep.mjs';

const password = 'plum tractor velvet harbour';

export const signIn = {
  title: 'Password sign-ins',
  async contenders(stage) {
    const [server, passwordHash] = [await stage.get(serve), await hashPassword(password)];
    const people = Array.from({ length: 1000 }, (_, n) => ({
      id: randomUUID(),
      email: `signer${n}@example.test`,
      name: `Signer ${n}`,
      passwordHash,
    }));
    await transact(await stage.get(operator), (tx) => createAccounts(tx, people));
    const requests = people.map(({ email }) => ({
      method: 'POST',
      path: '/wardkeep/v1/auth/login',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ email, password, bearer: true }),
    }));
    // The sign-ins that are queued when wrk stops are still hashed.
    const flood = { ...overHttp(stage, server, requests, { text: 'wk_session_' }), restSeconds: 1.5 };
    const checks = await checking(stage, server, gateChecks(await stage.get(signedIn)));
    const both = async (seconds) => (await Promise.all([checks.run(seconds), flood.run(seconds)]))[0];
    return {
      Wardkeep: flood,
      'bare Argon2id': inProcess(availableParallelism(), async () => Number(await verify(passwordHash, password))),
      'gate checks during the flood': { ...flood, run: both },
    };
  },
  verdicts: ([ours, bare, checks]) => [atLeast(0.7, ours, bare), under(100, 'ms', 'Gate p99 in a flood', checks.p99)],
};
