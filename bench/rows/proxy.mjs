import { atLeast } from '../harness/compare.mjs';
import { overHttp } from '../harness/load.mjs';
import { startServer } from '../harness/stage.mjs';
import { app, serve, signedIn } from '../harness/wardkeep.mjs';

export const proxy = {
  title: 'Built-in proxy, 1 KB response',
  async contenders(stage) {
    const requests = (await stage.get(signedIn)).map(({ headers }) => ({ path: '/orders/42?tab=items', headers }));
    const bare = await startServer(stage, 'bare-proxy', { UPSTREAM: (await stage.get(app)).url });
    return {
      Wardkeep: overHttp(stage, await stage.get(serve), requests, { text: 'the end' }),
      'undici with no checks': overHttp(stage, bare, requests, { text: 'the end' }),
    };
  },
  verdicts: ([ours, bare]) => [atLeast(0.7, ours, bare)],
};
