import { betterAuth, betterAuthKeys } from '../harness/better-auth.mjs';
import { atLeast } from '../harness/compare.mjs';
import { checking } from '../harness/load.mjs';
import { gateChecks, serve, withTokens } from '../harness/wardkeep.mjs';

export const token = {
  title: 'Gate check by token, limit counted',
  contenders: async (stage) => ({
    Wardkeep: await checking(stage, await stage.get(serve), gateChecks(await stage.get(withTokens))),
    'Better Auth': await checking(stage, await stage.get(betterAuth), await stage.get(betterAuthKeys)),
  }),
  verdicts: ([ours, peer]) => [atLeast(20, ours, peer)],
};
