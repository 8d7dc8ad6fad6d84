import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

export type TestApp = Awaited<ReturnType<typeof startApp>>;

/** An app for the gate to protect. It notes each request and, unless given a handler, answers with it as JSON. */
export async function startApp(handler?: RequestListener) {
  const seen: { method?: string; url?: string; headers: IncomingHttpHeaders }[] = [];
  const server = createServer(async (req, res) => {
    const request = { method: req.method, url: req.url, headers: req.headers };
    seen.push(request);
    if (handler) return handler(req, res);
    const body = Buffer.concat(await req.toArray().catch(() => [])).toString();
    res.writeHead(200, { 'Content-Type': 'application/json' }).end(JSON.stringify({ ...request, body }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    server,
    seen,
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close() {
      server.close().closeAllConnections();
    },
  };
}
