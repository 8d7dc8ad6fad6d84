import type { Message } from '../../platform/messages/catalogue.js';
import { Problem } from '../../platform/problem.js';
import type { Reply } from '../../web/reply.js';
import type { Incoming } from '../../web/request/incoming.js';
import { cacheValidatorsOf } from '../caching.js';
import { messages } from '../messages.js';
import { gateRefusalReply, type Refusal } from '../refusal.js';
import { refusalForNginx } from './nginx-refusal.js';

/** The original request that a proxy's check describes. */
export interface OriginalRequest {
  method: string;
  host: string | undefined;
  /** Its raw path and query. */
  target: string;
}

/**
 * The forward-auth protocol of one proxy. It reads only headers that this proxy sets, because a client can forge
 * others.
 */
export interface Dialect {
  /** `rest` is what follows the endpoint's own path. */
  read(check: Incoming, rest: string): OriginalRequest;
  refuse(incoming: Incoming, refusal: Refusal): Reply;
  /** Header names and values that make the proxy apply `no-store`, if its configuration cannot use Wardkeep-Cache. */
  noStoreHeaders?(method: string): string[];
}

const misconfigured = (name: string, expected: Message | string): Problem =>
  new Problem('invalid_input', { detail: messages('error.proxyHeader', { name, value: expected }) });

/** Rejects a repeated header: Node joins its values with a comma and a space, and no method or URL contains a space. */
function singleHeader(name: string, expected: Message | string): (check: Incoming) => string {
  const lowerName = name.toLowerCase();
  return ({ header }) => {
    const value = header(lowerName);
    if (!value || value.includes(' ')) throw misconfigured(name, expected);
    return value;
  };
}

const forwardedMethod = singleHeader('X-Forwarded-Method', messages('proxyHeader.method'));
const forwardedUri = singleHeader('X-Forwarded-Uri', messages('proxyHeader.target'));

/** Caddy and Traefik. */
export const forward: Dialect = {
  read: (check) => ({
    method: forwardedMethod(check),
    host: check.header('x-forwarded-host'),
    target: forwardedUri(check),
  }),
  refuse: gateRefusalReply,
};

const nginxUrl = '$scheme://$server_name$request_uri';
const originalUrl = singleHeader('X-Original-URL', nginxUrl);
const originalMethod = singleHeader('X-Original-Method', '$request_method');

export const nginx: Dialect = {
  read(check) {
    // Not parsed with `URL`, which would resolve the dot segments that the rules must see.
    const [, host, target] = /^https?:\/\/([^/]*)(\/.*)$/.exec(originalUrl(check)) ?? [];
    if (target === undefined) throw misconfigured('X-Original-URL', nginxUrl);
    return { method: originalMethod(check), host, target };
  },
  refuse: refusalForNginx,
};

export const envoy: Dialect = {
  read: ({ method, header }, rest) => ({ method, host: header('host'), target: rest }),
  refuse: gateRefusalReply,
  noStoreHeaders(method) {
    const validators = cacheValidatorsOf(method).join();
    return ['Cache-Control', 'no-store', ...(validators ? ['X-Envoy-Auth-Headers-To-Remove', validators] : [])];
  },
};
