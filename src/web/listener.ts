import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Listener } from '../platform/ids.js';
import { OperatorError } from '../platform/operator-error.js';
import { headerSeconds, maxHeaderBytes, refuseUnreadable, requestSeconds } from './unreadable-request.js';

export interface Handler {
  /** Never rejects: a handler sends its own error responses. */
  request(req: IncomingMessage, res: ServerResponse): Promise<void>;
  upgrade?(req: IncomingMessage, socket: Duplex, head: Buffer): Promise<void>;
  /** Closes the streams that are still open. */
  close?(): void;
}

export interface BoundListener {
  port: number;
  /** Until this is called, every request is answered with 503. */
  serve(handler: Handler): void;
  /** Takes no new connections, and gives running requests a few seconds to finish. */
  close(): Promise<void>;
}

const graceSeconds = 5;

const limits = {
  maxHeaderSize: maxHeaderBytes,
  headersTimeout: headerSeconds * 1000,
  connectionsCheckingInterval: 5000,
  requestTimeout: requestSeconds * 1000,
  // Longer than proxies keep an idle connection, so that they never send on one that we are closing.
  keepAliveTimeout: 125_000,
};

const starting: Handler = {
  request: async (_, res) => void res.writeHead(503, { 'Retry-After': '1', Connection: 'close' }).end(),
};

export async function bind(name: Listener, host: string, port: number): Promise<BoundListener> {
  let handler = starting;
  let running = 0;
  let closing: Promise<void> | undefined;
  const countFinished = (): void => void running--;
  const server = createServer(limits, (req, res) => {
    running++;
    res.on('close', countFinished);
    if (closing) res.shouldKeepAlive = false;
    void handler.request(req, res);
  });
  // The total size of headers is limited instead. With a count limit, Node would silently drop the remaining headers.
  server.maxHeadersCount = 0;
  server.on('clientError', refuseUnreadable);
  await listen(server, name, host, port);

  async function close(): Promise<void> {
    server.close();
    const deadline = performance.now() + graceSeconds * 1000;
    while (running > 0 && performance.now() < deadline) await sleep(20);
    handler.close?.();
    server.closeAllConnections();
  }

  return {
    port: (server.address() as AddressInfo).port,
    serve(ready) {
      handler = ready;
      if (ready.upgrade) server.on('upgrade', ready.upgrade);
    },
    close: () => (closing ??= close()),
  };
}

async function listen(server: Server, name: Listener, host: string, port: number): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const [portFlag, hostFlag] = name === 'admin' ? ['--admin-port', '--admin-host'] : ['--port', '--host'];
    const advice =
      code === 'EADDRINUSE'
        ? `the port is in use. Stop what is using it, or choose another with ${portFlag}`
        : `${message}. Check ${hostFlag} and ${portFlag}`;
    throw new OperatorError(`The ${name} listener cannot bind to ${host} port ${port}: ${advice}.`);
  }
}
