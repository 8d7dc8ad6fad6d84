import type { IncomingMessage } from 'node:http';
import { type Caching, cacheValidatorsOf, isCachingHeader, noStoreInPlaceOf } from '../caching.js';
import type { GateDecision } from '../decision.js';
import { namesAndValues } from '../identity-headers.js';

const hopByHop: ReadonlySet<string> = new Set([
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

const strippedRequestHeaders: ReadonlySet<string> = new Set([
  ...hopByHop,
  // The proxy sets or handles these itself.
  'content-length',
  'expect',
  'host',
  'http2-settings',
  'x-request-id',
  // Apps trust these to identify the client.
  'client-ip',
  'forwarded',
  'true-client-ip',
  'x-acting-user-id',
  'x-client-ip',
  'x-forwarded',
  'x-real-ip',
  // These would make the app use a different path or method from the one that the rules checked.
  'x-http-method',
  'x-http-method-override',
  'x-method-override',
  'x-original-method',
  'x-original-uri',
  'x-original-url',
  'x-rewrite-url',
  // CGI turns it into HTTP_PROXY (the "httpoxy" attack).
  'proxy',
]);

// A browser sends the nameless cookie `=wardkeep_x=1` back as `wardkeep_x=1`.
const ownCookie = /^[\s=]*(?:__Host-|__Secure-)?wardkeep_/;
const ownBearer = /(?:^|,)\s*bearer\s+wk_/i;
const ownApiKey = /(?:^|,)\s*wk_/i;

/** Returns alternating names and values. The caller adds the headers that frame the body. */
export function headersForApp(req: IncomingMessage, decision: GateDecision): string[] {
  const { host, connection } = req.headers;
  const connectionOptions = namesIn(connection);
  const validators = decision.caching === 'no-store' ? cacheValidatorsOf(req.method) : [];
  const headers: string[] = host === undefined ? [] : ['Host', host, 'X-Forwarded-Host', host];
  for (let index = 0; index < req.rawHeaders.length; index += 2) {
    const name = req.rawHeaders[index] ?? '';
    const lowerName = name.toLowerCase();
    if (connectionOptions.includes(lowerName) || validators.includes(lowerName)) continue;
    if (
      lowerName === 'authorization' &&
      decision.gateCredential &&
      req.rawHeaders[index + 1]?.includes(decision.gateCredential)
    )
      continue;
    // CGI-style servers give `Remote_User` and `Remote.User` the same variable as `Remote-User`.
    const value = valueForApp(lowerName.replace(/[^a-z0-9-]/g, '-'), req.rawHeaders[index + 1] ?? '');
    if (value !== undefined) headers.push(name, value);
  }
  headers.push('X-Forwarded-For', decision.clientAddress, 'X-Forwarded-Proto', decision.protocol);
  headers.push('X-Request-Id', decision.requestId);
  if (decision.identity) headers.push(...namesAndValues(decision.identity));
  return headers;
}

function valueForApp(name: string, value: string): string | undefined {
  if (strippedRequestHeaders.has(name) || name.startsWith('remote-') || name.startsWith('x-forwarded-'))
    return undefined;
  if (name === 'authorization' && ownBearer.test(value)) return undefined;
  if (name === 'x-api-key' && ownApiKey.test(value)) return undefined;
  if (name !== 'cookie' || !value.includes('wardkeep_')) return value;
  const others = value.split(';').filter((cookie) => !ownCookie.test(cookie));
  return others.join(';').replace(/^[ \t]+/, '') || undefined;
}

export type AppHeaders = Record<string, string | string[] | undefined>;

/** Takes the app's headers by lower-case name. */
export function headersForClient(fromApp: AppHeaders, caching: Caching): AppHeaders {
  const connectionOptions = namesIn(fromApp.connection);
  const isNoStore = caching === 'no-store';
  const headers: AppHeaders = isNoStore ? { 'cache-control': noStoreInPlaceOf(fromApp['cache-control']) } : {};
  for (const name in fromApp) {
    const value = fromApp[name];
    if (value === undefined || hopByHop.has(name) || connectionOptions.includes(name)) continue;
    if (name === 'content-length' || (isNoStore && isCachingHeader(name))) continue;
    headers[name] = name === 'set-cookie' ? [value].flat().filter((cookie) => !ownCookie.test(cookie)) : value;
  }
  // Last, because Node re-encodes a Content-Disposition that follows it and so breaks non-ASCII file names.
  if (fromApp['content-length'] !== undefined) headers['content-length'] = fromApp['content-length'];
  return headers;
}

function namesIn(connection: string | string[] | undefined): string[] {
  if (connection === undefined) return [];
  return String(connection)
    .split(',')
    .map((name) => name.trim().toLowerCase());
}
