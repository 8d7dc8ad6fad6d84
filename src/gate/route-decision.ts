import { anonymous, type Caller, isInTenant } from '../kernel/caller.js';
import type { Context } from '../kernel/context.js';
import { refusalOf } from '../kernel/requirement.js';
import type { Services } from '../kernel/services.js';
import type { Listener } from '../platform/ids.js';
import { Problem } from '../platform/problem.js';
import { isKnownHost, withoutLoopbackAlias } from '../web/request/origin.js';
import type { CredentialKind, Route } from '../web/route.js';
import { appAt } from './apps.js';
import { ownPathTest } from './own-paths.js';

// What the pipeline would decide for a request to one of Wardkeep's own routes, without running the route.

export interface SimulatedRequest {
  listener: Listener;
  method: string;
  /** Undefined stands for the listener's own host. */
  host: string | undefined;
  target: string;
}

/** Takes a path or a whole URL, and gives the request that a browser would send for it. Undefined for a broken URL. */
export function simulateRequest(
  { urls }: Services,
  { method, host }: { method: string; host?: string | undefined },
  path: string,
): SimulatedRequest | undefined {
  if (!/^https?:\/\//i.test(path)) {
    // Browsers send paths percent-encoded, but people type them unencoded.
    return { listener: 'public', method, host, target: path.replace(/[^!-~]+/g, encodeURIComponent) };
  }
  if (!URL.canParse(path)) return undefined;
  const url = new URL(path);
  const listener = withoutLoopbackAlias(url.origin) === withoutLoopbackAlias(urls.admin) ? 'admin' : 'public';
  return { listener, method, host: url.host, target: url.pathname + url.search };
}

/** `route` is missing if Wardkeep would answer that it has no such route. */
export interface OwnRoute {
  route?: Route;
  params?: Record<string, string>;
}

/** Behind another proxy, only requests for Wardkeep's own host name reach its routes. */
function reachesWardkeep(services: Services, host: string | undefined): boolean {
  const app = host === undefined ? undefined : appAt(services, host);
  return !app || app.isUpstream || app.hostname === new URL(services.urls.public).hostname;
}

/** Undefined if the request is for an app, so that the gate's rules decide. */
export async function findOwnRoute(services: Services, request: SimulatedRequest): Promise<OwnRoute | undefined> {
  const [{ loadRouteTable }, { findRoute }] = await Promise.all([
    import('../web/route-table.js'),
    import('../web/router.js'),
  ]);
  const table = await loadRouteTable(services.features);
  const { listener, host, target } = request;
  const isOwn =
    listener === 'admin' || (reachesWardkeep(services, host) && ownPathTest(table, services.config)(target));
  return isOwn ? ((await findRoute(services, table, request)) ?? {}) : undefined;
}

const credentialKinds = ({ kind }: Caller): CredentialKind[] => (kind === 'session' ? ['cookie', 'bearer'] : ['token']);

/** A route that takes only cookies does not look at a token at all. */
export const readsCredentialOf = ({ credentials }: Route, caller: Pick<Caller, 'kind'>): boolean =>
  credentials.some((kind) => caller.kind === 'session' || kind !== 'cookie');

export function routeRefusal(context: Context, route: Route, request: SimulatedRequest): Problem | undefined {
  const { services, caller } = context;
  const { listener, method, host } = request;
  const header = (name: string): string | undefined => (name === 'host' ? host : undefined);
  if (route.refuse && host && !isKnownHost({ services, listener, method, header, peer: undefined })) {
    return new Problem('unknown_host');
  }
  if (!isInTenant(caller) || !readsCredentialOf(route, caller))
    return refusalOf({ ...context, caller: anonymous }, route);
  const isAccepted = credentialKinds(caller).some((kind) => route.credentials.includes(kind));
  return isAccepted || route.permission === 'anyone'
    ? refusalOf(context, route)
    : new Problem('credential_not_accepted');
}
