import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { type Caching, cacheValidatorsOf, isCachingHeader, withNoStore } from '../gate/caching.js';
import { watchOpenStreams } from '../gate/proxy/open-streams.js';
import type { Services } from '../kernel/services.js';
import { periodicCheck, recheckSeconds } from '../web/request/recheck.js';

/** The rules for the response to a request that a guard allowed. */
export interface ResponsePolicy {
  caching: Caching;
  stillAllowed(): Promise<boolean>;
}

/**
 * Protects an app's own responses as the built-in proxy does: no caching, and streams end when the caller loses access.
 */
export interface GuardedResponses {
  /** For servers that do not publish their requests on the diagnostics channel, such as HTTP/2. */
  pair(req: IncomingMessage, res: ServerResponse): void;
  protectNode(req: IncomingMessage, policy: ResponsePolicy): void;
  protectFetch(response: Response, policy: ResponsePolicy): Response;
  close(): void;
}

type GivenHeaders = OutgoingHttpHeaders | OutgoingHttpHeader[];
type Header = [string, OutgoingHttpHeader | undefined];

/** `writeHead` takes an object, a list of pairs, or names and values in turn. */
function pairsIn(headers: GivenHeaders): Header[] {
  if (!Array.isArray(headers)) return Object.entries(headers);
  const flat = Array.isArray(headers[0]) ? headers.flat() : headers;
  return flat.flatMap((name, at): Header[] => (at % 2 === 0 ? [[String(name), flat[at + 1]]] : []));
}

/** Every response passes `writeHead`, so this also overrides what a framework sets after the guard. */
function forbidStoring(res: ServerResponse): void {
  const writeHead = res.writeHead.bind(res);
  res.writeHead = (status: number, second?: string | GivenHeaders, third?: GivenHeaders): ServerResponse => {
    const [message, given = {}] = typeof second === 'string' ? [second, third] : [undefined, third ?? second];
    const set: Header = ['cache-control', res.getHeader('cache-control')];
    for (const name of res.getHeaderNames().filter(isCachingHeader)) res.removeHeader(name);
    // By name, because Node may keep only the last of repeated pairs, such as two cookies.
    const byName: OutgoingHttpHeaders = Object.create(null);
    for (const [name, value] of withNoStore([set, ...pairsIn(given ?? {})])) {
      byName[name] = name in byName ? [byName[name], value].flat().map(String) : value;
    }
    return message === undefined ? writeHead(status, byName) : writeHead(status, message, byName);
  };
}

/** A guard is given only the request. This channel is Node's public way to learn its response. */
const requestStart = 'http.server.request.start';

export function guardResponses({ log, clock }: Services): GuardedResponses {
  const streams = watchOpenStreams(recheckSeconds, (err) => log.warn({ err }, 'an open stream could not be rechecked'));
  const responses = new WeakMap<IncomingMessage, ServerResponse>();
  const [watched, unstored] = [new WeakSet<object>(), new WeakSet<object>()];

  function onRequest(message: unknown): void {
    const { request, response } = message as { request: IncomingMessage; response: ServerResponse };
    responses.set(request, response);
  }
  subscribe(requestStart, onRequest);

  function watch(req: IncomingMessage, connection: ServerResponse | Duplex, { stillAllowed }: ResponsePolicy): void {
    if (connection.destroyed || watched.has(connection)) return;
    watched.add(connection);
    const unwatch = streams.watch({
      // A pipelined response that is still waiting for its turn is not told when the connection closes.
      stillAllowed: async () => !req.socket.destroyed && stillAllowed(),
      terminate(): void {
        unwatch();
        connection.destroy();
      },
    });
    connection.once('close', unwatch);
  }

  /** Access is rechecked as the body is read, since no event reports a body that was dropped unread. */
  function watchedBody(body: ReadableStream<Uint8Array>, { stillAllowed }: ResponsePolicy): ReadableStream<Uint8Array> {
    const check = periodicCheck(clock, stillAllowed);
    return body.pipeThrough(
      new TransformStream({ transform: (chunk, controller) => check().then(() => controller.enqueue(chunk)) }),
    );
  }

  return {
    pair: (req, res) => void responses.set(req, res),
    protectNode(req, policy): void {
      const res = responses.get(req);
      // An upgrade has no response: the app takes over its socket.
      const connection = res ?? (req.headers.upgrade ? req.socket : undefined);
      if (connection) watch(req, connection, policy);
      if (!res || policy.caching === 'app' || unstored.has(res)) return;
      unstored.add(res);
      for (const name of cacheValidatorsOf(req.method)) delete req.headers[name];
      forbidStoring(res);
    },
    protectFetch({ status, statusText, headers, body }, policy): Response {
      const sent = policy.caching === 'app' ? headers : withNoStore(headers);
      return new Response(body && watchedBody(body, policy), { status, statusText, headers: sent });
    },
    close(): void {
      unsubscribe(requestStart, onRequest);
      streams.close();
    },
  };
}
