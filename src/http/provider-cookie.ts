import { parse, serialize } from 'hono/utils/cookie';
import { isHttps } from '../context/services.js';
import { callbackPath, flowSeconds, type StartedFlow } from '../identity/providers/flow.js';
import type { Visit } from './route.js';

/** Each flow has a cookie of its own, so that two tabs can be at the provider at once. */
function nameOf({ services, listener }: Visit, state: string): string {
  const prefix = isHttps(services, listener) ? '__Secure-' : '';
  return `${prefix}wardkeep_flow_${state.replace(/[^\w-]/g, '').slice(0, 12)}`;
}

/** Always Lax: the way back from a provider is cross-site, and would not bring a Strict one. */
export function flowCookie(visit: Visit, { state, secret }: Omit<StartedFlow, 'url'>): string {
  const { services, listener, params } = visit;
  return serialize(nameOf(visit, state), secret, {
    path: callbackPath(services, listener, params.provider ?? ''),
    httpOnly: true,
    secure: isHttps(services, listener),
    sameSite: 'lax',
    maxAge: secret === '' ? 0 : flowSeconds,
  });
}

export function readFlowSecret(visit: Visit, state: string): string {
  const name = nameOf(visit, state);
  return parse(visit.header('cookie') ?? '', name)[name] ?? '';
}
