import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Duplex, PassThrough, type Readable } from 'node:stream';
import { buildConnector, type Dispatcher, errors, Pool } from 'undici';
import { Problem } from '../../platform/problem.js';
import { recheckSeconds } from '../../web/request/recheck.js';
import type { GateDecision } from '../decision.js';
import { messages } from '../messages.js';
import { type OpenStream, watchOpenStreams } from './open-streams.js';
import { createPendingLimit } from './pending-limit.js';
import { exchange, type Recipient } from './relay-exchange.js';
import { headersForApp } from './relay-headers.js';
import { asksForWebSocket, bodyOn, lastResponseOn, tunnel } from './relay-upgrade.js';

interface RelayOptions {
  upstream: string;
  /** How long the app may take to start its response after it has received the whole request. */
  timeoutSeconds: number;
  /** How many complete requests may wait for a response. Open streams and unfinished uploads do not count. */
  maxWaiting: number;
  recheckIntervalSeconds?: number;
  /** Receives the errors that no promise reports: an interrupted response, or a recheck that threw. */
  onError(error: unknown): void;
}

/** Each promise resolves when the exchange ends. It rejects with a Problem only if nothing has been sent yet. */
interface Relay {
  request(req: IncomingMessage, res: ServerResponse, decision: GateDecision): Promise<void>;
  upgrade(req: IncomingMessage, socket: Duplex, head: Buffer, decision: GateDecision): Promise<void>;
  close(): void;
}

type Outgoing = Dispatcher.DispatchOptions & { body: Readable | null };

const methodsWithBody: ReadonlySet<string> = new Set(['POST', 'PUT', 'PATCH']);

export function createRelay(options: RelayOptions): Relay {
  const { upstream, timeoutSeconds, maxWaiting, recheckIntervalSeconds = recheckSeconds, onError } = options;
  const connect = buildConnector({});
  const app = new Pool(upstream, {
    headersTimeout: timeoutSeconds * 1000,
    bodyTimeout: 0,
    maxHeaderSize: 64 * 1024,
    // Otherwise the client's Host header would choose the name that the app's certificate is checked against.
    connect: (target, done) => connect({ ...target, servername: undefined }, done),
  });
  const streams = watchOpenStreams(recheckIntervalSeconds, onError);
  const pending = createPendingLimit(maxWaiting);

  function forward(
    req: IncomingMessage,
    client: ServerResponse | Duplex,
    decision: GateDecision,
    outgoing: Outgoing,
    { response, upgraded }: Pick<Recipient, 'response' | 'upgraded'>,
  ): Promise<void> {
    return new Promise((resolve, reject) => {
      const release = pending.acquire(outgoing.body);
      let abort: (() => void) | undefined;
      const stream: OpenStream = {
        // A queued pipelined response gets no event when its connection closes.
        stillAllowed: async () => !req.socket.destroyed && decision.stillAllowed(),
        terminate(): void {
          client.destroy();
          finish();
        },
      };
      const unwatch = streams.watch(stream);
      function finish(): void {
        release();
        unwatch();
        abort?.();
        resolve();
      }
      function failed(error: Error, hasResponseStarted: boolean): void {
        if (hasResponseStarted) {
          stream.terminate();
          onError(error);
          return;
        }
        release();
        unwatch();
        const code = error instanceof errors.HeadersTimeoutError ? 'upstream_timeout' : 'upstream_unavailable';
        reject(new Problem(code, { cause: error }));
      }
      client.on('close', finish);
      abort = exchange(app, outgoing, {
        response,
        upgraded,
        caching: decision.caching,
        onResponseStart: release,
        failed,
      });
    });
  }

  return {
    async request(req, res, decision): Promise<void> {
      if (res.destroyed || req.socket.destroyed) return;
      pending.requireCapacity();
      const coding = req.headers['transfer-encoding'];
      if (coding !== undefined && coding.toLowerCase() !== 'chunked') {
        throw new Problem('invalid_input', { detail: messages('error.transferCoding') });
      }
      // undici destroys the body when the app fails. The request itself must survive, so that the error page can be
      // sent.
      const body = coding !== undefined || declaredLength(req) > 0 ? req.pipe(new PassThrough()) : null;
      body?.once('close', () => req.unpipe().resume());
      await forward(req, res, decision, requestForApp(req, decision, body), { response: () => res });
    },

    async upgrade(req, socket, head, decision): Promise<void> {
      const hangUp = (): void => void socket.destroy();
      socket.on('error', hangUp);
      if (socket.destroyed || socket.readableEnded) return hangUp();
      pending.requireCapacity();
      const length = declaredLength(req);
      const webSocket = asksForWebSocket(req);
      if (req.headers['transfer-encoding'] !== undefined || (webSocket && length > 0)) {
        throw new Problem('invalid_input', { detail: messages('error.upgradeBody') });
      }
      if (head.length > 0) socket.unshift(head);
      socket.once('end', hangUp);
      // Upgrades to other protocols are forwarded as ordinary requests, because a tunnel would bypass the rules.
      const outgoing = requestForApp(req, decision, length > 0 ? bodyOn(socket, length) : null);
      await forward(req, socket, decision, webSocket ? { ...outgoing, upgrade: 'websocket' } : outgoing, {
        response: () => lastResponseOn(socket, req),
        upgraded(appSocket, headers): void {
          socket.off('end', hangUp);
          tunnel(socket, appSocket, headers);
        },
      });
    },

    close(): void {
      streams.close();
      app.destroy().catch(onError);
    },
  };
}

/** The body is framed again from what Node parsed, which prevents request smuggling. */
function requestForApp(req: IncomingMessage, decision: GateDecision, body: Readable | null): Outgoing {
  const method = req.method ?? 'GET';
  const headers = headersForApp(req, decision);
  const outgoing: Outgoing = { method, path: req.url ?? '/', headers, body };
  if (body === null) return outgoing;
  // undici reports the same error through the exchange.
  body.on('error', () => {});
  if (declaredLength(req) > 0) headers.push('Content-Length', String(declaredLength(req)));
  // An app that ignores the body of a GET would read it as the next request on a connection left open.
  return methodsWithBody.has(method) ? outgoing : { ...outgoing, reset: true };
}

function declaredLength(req: IncomingMessage): number {
  return Number(req.headers['content-length'] ?? 0);
}
