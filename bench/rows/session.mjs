import { betterAuth, betterAuthSessions } from '../harness/better-auth.mjs';
import { atLeast } from '../harness/compare.mjs';
import { checking, overHttp } from '../harness/load.mjs';
import { oauth2ProxyPrograms, withCookieSessions, withRedisSessions } from '../harness/oauth2-proxy.mjs';
import { hono } from '../harness/stage.mjs';
import { gateChecks, serve, signedIn } from '../harness/wardkeep.mjs';

const sentTo = (path, checks) => checks.map((check) => ({ ...check, path }));

function checkingOauth2Proxy(stage, server) {
  const checks = sentTo('/oauth2/auth', gateChecks(server.callers));
  return checking(stage, server, checks, { status: 202, header: 'X-Auth-Request-User' });
}

export const session = {
  title: 'Gate check by session',
  programs: oauth2ProxyPrograms,
  async contenders(stage) {
    const checks = gateChecks(await stage.get(signedIn));
    return {
      Wardkeep: await checking(stage, await stage.get(serve), checks),
      'OAuth2 Proxy, cookie sessions': await checkingOauth2Proxy(stage, await stage.get(withCookieSessions)),
      'OAuth2 Proxy, Redis sessions': await checkingOauth2Proxy(stage, await stage.get(withRedisSessions)),
      'Better Auth': await checking(stage, await stage.get(betterAuth), await stage.get(betterAuthSessions)),
      'an empty Hono route': overHttp(stage, await stage.get(hono), sentTo('/empty', checks), { text: 'ok' }),
    };
  },
  verdicts: ([ours, cookie, redis, peer, empty]) => [
    atLeast(1.5, ours, cookie),
    atLeast(1.5, ours, redis),
    atLeast(20, ours, peer),
    atLeast(0.6, ours, empty),
  ],
};
