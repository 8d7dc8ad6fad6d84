import { anonymous, type Credential } from '../../kernel/caller.js';
import type { Context } from '../../kernel/context.js';
import { systemTenantId } from '../../platform/ids.js';
import { readCookie } from '../cookies.js';
import { clientOf } from './client.js';
import type { Incoming } from './incoming.js';
import { browserLanguages } from './locale.js';

export function cookieCredential(incoming: Incoming, cookie: 'session' | 'gate'): Credential | undefined {
  const token = readCookie(incoming, cookie);
  return token ? { token, via: `${cookie}-cookie` } : undefined;
}

export function anonymousContext(incoming: Incoming, requestId: string): Context {
  const { services } = incoming;
  const languages = (): string[] => browserLanguages(incoming);
  return { services, caller: anonymous, tenantId: systemTenantId, requestId, client: clientOf(incoming), languages };
}
