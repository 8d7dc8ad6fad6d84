import type { ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Dispatcher } from 'undici';
import type { Caching } from '../caching.js';
import { type AppHeaders, headersForClient } from './relay-headers.js';

export interface Recipient {
  caching: Caching;
  /** Called when the app starts a response or accepts an upgrade. */
  onResponseStart(): void;
  /** Called once, when the app starts an ordinary response. */
  response(): ServerResponse;
  upgraded?(app: Duplex, headers: AppHeaders): void;
  failed(error: Error, hasResponseStarted: boolean): void;
}

const idempotentMethods: ReadonlySet<string> = new Set(['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE']);
const connectionLostCodes: ReadonlySet<unknown> = new Set(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE']);

/** Sends one request to the app and streams the response to the recipient. Returns a function that aborts it. */
export function exchange(app: Dispatcher, request: Dispatcher.DispatchOptions, recipient: Recipient): () => void {
  let running: Dispatcher.DispatchController | undefined;
  let res: ServerResponse | undefined;
  let isFinished = false;
  let hasBodyStarted = false;
  // The app may close an idle connection just as it is reused. RFC 9110, 9.2.2 says which requests may be retried.
  let mayRetry = !request.body && idempotentMethods.has(request.method);

  const handler: Dispatcher.DispatchHandler = {
    onRequestStart(controller) {
      running = controller;
      if (isFinished) controller.abort(new Error('The client has gone.'));
    },
    onRequestUpgrade(controller, status, headers, socket) {
      if (status !== 101 || String(headers.upgrade).toLowerCase() !== 'websocket') {
        socket.destroy();
        handler.onResponseError?.(controller, new Error('The app switched to a protocol other than WebSocket.'));
        return;
      }
      isFinished = true;
      recipient.onResponseStart();
      recipient.upgraded?.(socket, headers);
    },
    onResponseStart(_controller, status, headers) {
      mayRetry = false;
      if (status < 200) return;
      recipient.onResponseStart();
      res = recipient.response();
      res.writeHead(status, headersForClient(headers, recipient.caching));
      // Headers are sent together with body data that has already arrived. Otherwise they are flushed immediately.
      process.nextTick(() => {
        if (!hasBodyStarted && !isFinished) res?.write(Buffer.alloc(0));
      });
    },
    onResponseData(controller, chunk) {
      hasBodyStarted = true;
      if (res === undefined || res.write(chunk) || controller.paused) return;
      controller.pause();
      res.once('drain', () => {
        if (!isFinished) controller.resume();
      });
    },
    onResponseEnd() {
      isFinished = true;
      res?.end();
    },
    onResponseError(_controller, error) {
      if (isFinished) return;
      if (mayRetry && 'code' in error && connectionLostCodes.has(error.code)) {
        mayRetry = false;
        running = undefined;
        setImmediate(() => app.dispatch(request, handler));
        return;
      }
      isFinished = true;
      recipient.failed(error, res !== undefined);
    },
  };

  app.dispatch(request, handler);
  return () => {
    if (isFinished) return;
    isFinished = true;
    running?.abort(new Error('The client has gone.'));
  };
}
