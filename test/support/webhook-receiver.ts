import { afterAll, vi } from 'vitest';
import { startApp } from './app.js';
import { patiently } from './mail-server.js';

export interface Posted {
  path: string;
  headers: Record<string, string>;
  text: string;
}

/** A receiver of webhooks on loopback, for a whole test file. `statuses` says by path what it answers in place of 204. */
export async function receiverForFile() {
  const received: Posted[] = [];
  const statuses = new Map<string, number>();
  const app = await startApp(async (req, res) => {
    const [path, text] = [req.url ?? '', Buffer.concat(await req.toArray()).toString()];
    received.push({ path, headers: req.headers as Posted['headers'], text });
    res.writeHead(statuses.get(path) ?? 204).end();
  });
  afterAll(app.close);
  const at = (path: string) => received.filter((posted) => posted.path === path);
  return {
    url: app.url,
    statuses,
    at,
    /** Waits for the request with this number, counting from 1. */
    nth: (path: string, number = 1) => vi.waitUntil(() => at(path)[number - 1], patiently),
  };
}
