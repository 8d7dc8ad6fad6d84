import type { IncomingMessage } from 'node:http';
import type { Services } from '../../kernel/services.js';
import type { Listener } from '../../platform/ids.js';

/** A request's method and headers, from Node's server or from `fetch`, with the services that handle it. */
export interface Incoming {
  services: Services;
  listener: Listener;
  method: string;
  /** The socket's remote address, which may be that of a proxy. */
  peer: string | undefined;
  /** The setting of the account that is signed in. `identify` fills it in, so that a refusal's page follows it too. */
  accountLanguage?: string | null;
  /** By lower-case name. */
  header(name: string): string | undefined;
}

export function fromNode(services: Services, listener: Listener, req: IncomingMessage): Incoming {
  const header = (name: string): string | undefined => req.headers[name]?.toString();
  return { services, listener, method: req.method ?? 'GET', peer: req.socket.remoteAddress, header };
}

export function fromFetch(
  services: Services,
  listener: Listener,
  request: Request,
  peer: string | undefined,
): Incoming {
  const header = (name: string): string | undefined =>
    request.headers.get(name) ?? (name === 'host' ? new URL(request.url).host : undefined);
  return { services, listener, method: request.method, peer, header };
}

export const isSafe = ({ method }: Incoming): boolean => method === 'GET' || method === 'HEAD' || method === 'OPTIONS';

/** Whether the request is a browser navigation, and not a call from a script. */
export function isNavigation({ header }: Incoming): boolean {
  if (header('sec-fetch-mode') === 'navigate') return true;
  // Browsers send Sec-Fetch-* only to https and localhost. Elsewhere, the Accept header decides.
  if (header('sec-fetch-mode') || header('x-requested-with') === 'XMLHttpRequest') return false;
  return (header('accept') ?? '').includes('text/html');
}
