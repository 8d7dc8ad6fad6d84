import { Hono } from 'hono';
import type { Services } from '../kernel/services.js';
import type { Listener } from '../platform/ids.js';
import { Problem } from '../platform/problem.js';
import { preflightReply } from './cors.js';
import { resultParameter } from './forms/ticket.js';
import { problemPage } from './pages/refusal.js';
import { answer } from './pipeline.js';
import { type Answer, problemReply, type Reply, redirect, toResponse, withHeaders } from './reply.js';
import { fromFetch, type Incoming, isNavigation } from './request/incoming.js';
import { methodOf, pathOf, pathsAtOrigin, type RequestContext, type Route, unguarded } from './route.js';
import { routesOn, type Site } from './site.js';

interface Connection {
  /** The socket's remote address. */
  peer: string | undefined;
  send(answer: Answer): Response;
}

type Router = (request: Request, peer: Connection['peer'], send?: Connection['send']) => Promise<Response> | Response;

const fallback = (listener: Listener, handle: Route['handle']): Route => ({
  listeners: [listener],
  at: 'GET /*',
  ...unguarded,
  handle,
});

function refuse(request: RequestContext, problem: Problem): Reply {
  const { requestId } = request.context;
  return isNavigation(request) ? problemPage(request, problem, requestId) : problemReply(problem, requestId);
}

function handleUnknownPath(request: RequestContext): Reply {
  return request.url.pathname === '/' ? redirect(request.root, 302) : refuse(request, new Problem('not_found'));
}

/** The first match wins, so `/people/new` must come before `/people/:id`, whatever the order of declaration. */
function bySpecificity(a: Route, b: Route): number {
  const shapeOf = ({ at }: Route): string =>
    at
      .split('/')
      .slice(1)
      .map((segment) => (/^[:*]/.test(segment) ? 1 : 0))
      .join('');
  return shapeOf(a).localeCompare(shapeOf(b));
}

const asksForResult = (_: Incoming, { url }: Request): boolean => new URL(url).searchParams.has(resultParameter);

/** A route's path without the names of its parameters. */
const patternOf = ({ at }: Route): string => at.slice(at.indexOf(' ') + 1).replace(/:\w+/g, ':');

/** For a browser that opens a form's path, as from its history: `/people/:id/roles` leads to `/people/:id`. */
function toNearestPage(form: Route, pages: ReadonlySet<string>): Route['handle'] {
  const segments = patternOf(form).split('/');
  const depth = segments.findLastIndex((_, index) => pages.has(segments.slice(0, index + 1).join('/')));
  return ({ root, url }) =>
    redirect(
      root +
        url.pathname
          .slice(root.length)
          .split('/')
          .slice(0, depth + 1)
          .join('/'),
      302,
    );
}

/** The route that the listener's router would run for a request, with the values of its path's parameters. */
export async function findRoute(
  { config }: Services,
  site: Pick<Site, 'routes'>,
  { listener, method, target }: { listener: Listener; method: string; target: string },
): Promise<(Pick<RequestContext, 'params'> & { route: Route }) | undefined> {
  const app = new Hono({ strict: false });
  let found: Awaited<ReturnType<typeof findRoute>>;
  for (const route of routesOn(site, config, listener).sort(bySpecificity)) {
    if (methodOf(route) !== (method === 'HEAD' ? 'GET' : method)) continue;
    app.on('GET', [pathOf(route, config, listener), ...pathsAtOrigin(route, config)], ({ req }) => {
      found = { route, params: req.param() };
      return new Response();
    });
  }
  await app.request(target);
  return found;
}

/** Each listener has its own router, built only from the route table. */
export function createRouter(services: Services, site: Site, listener: Listener): Router {
  const app = new Hono<{ Bindings: Connection }>({ strict: false });
  /** A request that fails `applies` goes on to the next match. */
  const add = (
    method: string,
    path: string,
    route: Route,
    applies?: (incoming: Incoming, raw: Request) => boolean,
  ): void =>
    void app.on(method, path, ({ req, env }, next) => {
      const incoming = fromFetch(services, listener, req.raw, env.peer);
      if (applies && !applies(incoming, req.raw)) return next();
      return answer(site, route, incoming, req.raw, req.param()).then(env.send);
    });

  const table = routesOn(site, services.config, listener).sort(bySpecificity);
  for (const { resultPage } of table) {
    if (resultPage) add('GET', pathOf(resultPage, services.config, listener), resultPage, asksForResult);
  }
  const pages = new Set(table.filter((route) => route.refuse && methodOf(route) === 'GET').map(patternOf));
  const routesAt = new Map<string, Route[]>();
  for (const route of table) {
    const path = pathOf(route, services.config, listener);
    for (const served of [path, ...pathsAtOrigin(route, services.config)]) add(methodOf(route), served, route);
    if (route.resultPage && !pages.has(patternOf(route))) {
      add('GET', path, fallback(listener, toNearestPage(route, pages)), isNavigation);
    }
    routesAt.set(path, [...(routesAt.get(path) ?? []), route]);
  }
  for (const [path, routes] of routesAt) {
    const isApi = routes.some(({ documentation }) => documentation);
    const wrongMethod = (request: RequestContext): Reply =>
      (isApi && preflightReply(request)) ||
      withHeaders(refuse(request, new Problem('method_not_allowed')), { Allow: routes.map(methodOf).join(', ') });
    add('ALL', path, fallback(listener, wrongMethod));
  }
  add('ALL', '*', fallback(listener, handleUnknownPath));
  return (request, peer, send = toResponse) => app.fetch(request, { peer, send });
}
