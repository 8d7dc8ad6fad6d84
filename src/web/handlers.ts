import type { IncomingMessage, ServerResponse } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Services } from '../kernel/services.js';
import type { Listener } from '../platform/ids.js';
import type { Handler } from './listener.js';
import { type Answer, toResponse } from './reply.js';
import { pathOf } from './route.js';
import { createRouter } from './router.js';
import { routesOn, type Site } from './site.js';
import { closeAtDeadline, closeWhenStalled } from './slow-readers.js';

type Serve = (req: IncomingMessage, res: ServerResponse) => Promise<void>;

/** Serves `direct` routes by their raw path, for any method, and passes all other requests to `others`. */
function withDirectRoutes(services: Services, site: Site, others: Serve): Serve {
  const routes = routesOn(site, services.config, 'public').flatMap((route) => {
    const whole = pathOf(route, services.config, 'public');
    const path = whole.replace(/\/\*$/, '');
    return route.direct ? { path, separator: path === whole ? '?' : '/', direct: route.direct } : [];
  });
  return (req, res) => {
    const url = req.url ?? '';
    for (const { path, separator, direct } of routes) {
      if (url.startsWith(path) && (url.length === path.length || url[path.length] === separator)) {
        return direct(services, req, res, url.slice(path.length));
      }
    }
    return others(req, res);
  };
}

/** Writes text directly to the socket. A `Response` would turn it into a stream, which costs more than most routes. */
function sendOn(res: ServerResponse, answer: Answer): Response {
  const { status, headers, body } = answer;
  if (body instanceof ReadableStream) closeWhenStalled(res);
  else if (body instanceof Uint8Array) closeAtDeadline(res, body.length);
  if (typeof body !== 'string') return toResponse(answer);
  // Grouped by name: after a framework has set a header, Node keeps only the last of repeated pairs, such as cookies.
  const bytes = Buffer.byteLength(body);
  const byName: Record<string, string | string[]> = { 'Content-Length': String(bytes) };
  for (const [name, value] of headers) byName[name] = byName[name] ? [byName[name], value].flat() : value;
  res.writeHead(status, byName).end(body);
  closeAtDeadline(res, bytes);
  return RESPONSE_ALREADY_SENT;
}

export function ownRoutes(services: Services, site: Site, listener: Listener): Handler['request'] {
  const router = createRouter(services, site, listener);
  const routed = getRequestListener(
    (request, { incoming, outgoing }) =>
      router(request, incoming.socket.remoteAddress, (answer) => sendOn(outgoing as ServerResponse, answer)),
    { overrideGlobalObjects: false },
  );
  return listener === 'public' ? withDirectRoutes(services, site, routed) : routed;
}

export const adminHandler = (services: Services, site: Site): Handler => ({
  request: ownRoutes(services, site, 'admin'),
});
