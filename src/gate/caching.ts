import type { GateRule } from '../platform/config/gate.js';
import { type Incoming, isNavigation } from '../web/request/incoming.js';

/** `no-store` keeps a response out of every cache. `app` leaves the app's caching headers unchanged. */
export type Caching = NonNullable<GateRule['cache']>;

/**
 * The strictest rule wins. On a public path, pages and fetch responses may still be personalised for a known caller.
 */
export function cachingFor(incoming: Incoming, rules: readonly GateRule[], sendsIdentity: boolean): Caching {
  const mayBePersonal = sendsIdentity && (isNavigation(incoming) || incoming.header('sec-fetch-dest') === 'empty');
  const isProtected = ({ cache, allow }: GateRule): boolean =>
    cache ? cache === 'no-store' : allow !== 'anyone' || mayBePersonal;
  return rules.some(isProtected) ? 'no-store' : 'app';
}

const validators = ['if-none-match', 'if-modified-since'];

/**
 * The conditional request headers to remove under `no-store`. A 304 from the app would validate a cached copy, which
 * may belong to another user. On methods other than GET and HEAD they prevent lost updates, so they are kept.
 */
export const cacheValidatorsOf = (method: string | undefined): readonly string[] =>
  method === 'GET' || method === 'HEAD' ? validators : [];

/** Shared caches give most of these priority over Cache-Control. RFC 9213 defines the pattern of CDN-specific names. */
export const isCachingHeader = (name: string): boolean =>
  /^(?:(?:.+-)?cache-control|surrogate-control|edge-control|(?:x-accel-)?expires)$/i.test(name);

/**
 * Replaces the app's Cache-Control. `no-transform` is kept, because it stops proxies from buffering an event stream.
 */
export const noStoreInPlaceOf = (cacheControl: unknown): string =>
  /no-transform/i.test(String(cacheControl)) ? 'no-store, no-transform' : 'no-store';

/** A response's headers, with all caching headers replaced by `Cache-Control: no-store`. */
export function withNoStore<Value>(headers: Iterable<[string, Value]>): [string, Value | string][] {
  const all = [...headers];
  const own = all.filter(([name]) => name.toLowerCase() === 'cache-control').map(([, value]) => value);
  return [['cache-control', noStoreInPlaceOf(own)], ...all.filter(([name]) => !isCachingHeader(name))];
}
