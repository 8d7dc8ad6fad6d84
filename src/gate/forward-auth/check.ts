import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Services } from '../../kernel/services.js';
import { Problem } from '../../platform/problem.js';
import { asProblem, logRequest } from '../../web/outcome.js';
import { isFromTrustedProxy } from '../../web/request/client.js';
import { fromNode, type Incoming } from '../../web/request/incoming.js';
import { responseHeaders } from '../../web/security-headers.js';
import { admitCachedSession, authoriseAppRequest } from '../admission.js';
import { type App, appAt, unknownApp } from '../apps.js';
import { anonymousHeaders, emptyValue, namesAndValues } from '../identity-headers.js';
import { identityJwt } from '../identity-jwt.js';
import { messages } from '../messages.js';
import type { Dialect, OriginalRequest } from './dialects.js';

/** Presents the check as the original request, so that later code cannot read the host header of another dialect. */
function asOriginal(check: Incoming, { method, host }: OriginalRequest, app: App | undefined): Incoming {
  function header(name: string): string | undefined {
    if (name === 'x-forwarded-host') return undefined;
    if (name !== 'host') return check.header(name);
    // nginx sends the host without its port.
    return app && host === app.hostname ? new URL(app.origin).host : host;
  }
  return { services: check.services, listener: check.listener, peer: check.peer, method: method.toUpperCase(), header };
}

/**
 * No JWT is issued here for the built-in proxy's app, because its TLS proxy may forward checks that a client forged.
 */
const issuesJwtFor = (services: Services, app: App): boolean => services.config.gate.jwt && !app.isUpstream;

/** Handles a reverse proxy's forward-auth check. This runs for every request to the app. */
export async function handleCheck(
  dialect: Dialect,
  services: Services,
  req: IncomingMessage,
  res: ServerResponse,
  rest: string,
): Promise<void> {
  const [startedAt, requestId] = [performance.now(), randomUUID()];
  let incoming = fromNode(services, 'public', req);
  let next: string | undefined;
  try {
    if (!isFromTrustedProxy(incoming)) {
      throw new Problem('untrusted_proxy', { detail: messages('error.untrustedProxy') });
    }
    const original = dialect.read(incoming, rest);
    const app = appAt(services, original.host);
    incoming = asOriginal(incoming, original, app);
    if (!app) throw unknownApp('gate.origins');
    next = app.origin + original.target;
    const { identity, caching } =
      (await admitCachedSession(incoming, app, original.target, requestId)) ??
      (await authoriseAppRequest(incoming, app, original.target, requestId));
    const jwt =
      identity && issuesJwtFor(services, app) ? await identityJwt(services, identity, app.origin) : emptyValue;
    // All identity headers are always sent. If one were missing, some proxies would forward the client's value.
    const headers = namesAndValues(identity ?? anonymousHeaders);
    headers.push('Remote-Jwt', jwt, 'Wardkeep-Cache', caching);
    if (caching === 'no-store' && dialect.noStoreHeaders) headers.push(...dialect.noStoreHeaders(incoming.method));
    headers.push('Content-Length', '0');
    res.sendDate = false;
    res.writeHead(200, headers).end();
  } catch (error) {
    const problem = asProblem(error);
    const reply = dialect.refuse(incoming, { problem, requestId, next, pagesOrigin: services.urls.public });
    // nginx gets 403 for most errors. The log uses the real status, so that an outage is still logged as an error.
    const status = reply.status === 403 ? problem.status : reply.status;
    logRequest(incoming, { requestId, route: 'gate check', status, startedAt, problem });
    res.writeHead(reply.status, responseHeaders(services, 'public', requestId, reply).flat()).end(reply.body);
  }
}
