import { betterAuth, betterAuthSessions } from '../harness/better-auth.mjs';
import { atLeast } from '../harness/compare.mjs';
import { checking, overHttp } from '../harness/load.mjs';
import { startServer } from '../harness/stage.mjs';
import { gateChecks, serve, signedIn } from '../harness/wardkeep.mjs';

export const session = {
  title: 'Gate check by session',
  async contenders(stage) {
    const checks = gateChecks(await stage.get(signedIn));
    const empty = checks.map((check) => ({ ...check, path: '/empty' }));
    return {
      Wardkeep: await checking(stage, await stage.get(serve), checks),
      'Better Auth': await checking(stage, await stage.get(betterAuth), await stage.get(betterAuthSessions)),
      'an empty Hono route': overHttp(stage, await startServer(stage, 'hono'), empty, { text: 'ok' }),
    };
  },
  verdicts: ([ours, peer, empty]) => [atLeast(15, ours, peer), atLeast(0.5, ours, empty)],
};
