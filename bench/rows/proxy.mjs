import assert from 'node:assert/strict';
import { atLeast } from '../harness/compare.mjs';
import { ask, overHttp } from '../harness/load.mjs';
import { oauth2ProxyPrograms, withCookieSessions, withRedisSessions } from '../harness/oauth2-proxy.mjs';
import { serve, signedIn } from '../harness/wardkeep.mjs';

const path = '/orders/42?tab=items';

async function proxying(stage, server, callers = server.callers) {
  const { status } = await ask(server, { path });
  assert.ok([401, 403].includes(status), `A request without a session got ${status}.`);
  const requests = callers.map(({ headers }) => ({ path, headers }));
  return overHttp(stage, server, requests, { text: 'the end' });
}

export const proxy = {
  title: 'Built-in proxy, 1 KB response',
  programs: oauth2ProxyPrograms,
  contenders: async (stage) => ({
    Wardkeep: await proxying(stage, await stage.get(serve), await stage.get(signedIn)),
    'OAuth2 Proxy, cookie sessions': await proxying(stage, await stage.get(withCookieSessions)),
    'OAuth2 Proxy, Redis sessions': await proxying(stage, await stage.get(withRedisSessions)),
  }),
  verdicts: ([ours, cookie, redis]) => [atLeast(1.7, ours, cookie), atLeast(1.7, ours, redis)],
};
