import { isHttps } from '../../kernel/services.js';
import { Problem } from '../../platform/problem.js';
import { messages } from '../messages.js';
import { isFromTrustedProxy } from './client.js';
import type { Incoming } from './incoming.js';

const loopbackName = /^(https?:\/\/)(localhost|127\.0\.0\.1|\[::1\])(?=:|$)/;

export const withoutLoopbackAlias = (origin: string | undefined): string | undefined =>
  origin?.replace(loopbackName, '$1localhost');

const originOf = (url: string): string | undefined => (URL.canParse(url) ? new URL(url).origin : undefined);

/** The origin that the browser requested. The scheme comes from the configuration, since a proxy terminates TLS. */
function requestedOrigin(incoming: Incoming): string | undefined {
  const forwarded = isFromTrustedProxy(incoming) ? incoming.header('x-forwarded-host')?.split(',').at(-1) : undefined;
  const host = (forwarded ?? incoming.header('host') ?? '').trim();
  if (!/^[\w.:[\]-]+$/.test(host)) return undefined;
  return originOf(`${isHttps(incoming.services, incoming.listener) ? 'https' : 'http'}://${host}`);
}

export function isKnownHost(incoming: Incoming): boolean {
  const own = incoming.services.urls[incoming.listener];
  return withoutLoopbackAlias(requestedOrigin(incoming)) === withoutLoopbackAlias(own);
}

/** Refuses a host name that someone else has pointed at this server, as in DNS rebinding. */
export function requireKnownHost(incoming: Incoming): void {
  if (isKnownHost(incoming)) return;
  const url = incoming.services.urls[incoming.listener];
  throw new Problem('unknown_host', { detail: messages('request.unknownHost', { url }) });
}

/** A request without Origin, Sec-Fetch-Site and Referer is not from a browser, so it cannot be CSRF. */
export function isSameOrigin(incoming: Incoming): boolean {
  const { header, services, listener } = incoming;
  const isOwn = (url: string | undefined): boolean =>
    url !== undefined && (url === services.urls[listener] || url === requestedOrigin(incoming));
  const [origin, site, referrer] = [header('origin'), header('sec-fetch-site'), header('referer')];
  if (origin !== undefined && origin !== 'null') return isOwn(origin);
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  return referrer === undefined ? origin === undefined : isOwn(originOf(referrer));
}

export function requireSameOrigin(incoming: Incoming): void {
  if (!isSameOrigin(incoming)) throw new Problem('cross_origin');
}
