import { parse, serialize } from 'hono/utils/cookie';
import { secondsPerDay } from '../base/time.js';
import { isHttps, rootPath } from '../context/services.js';
import { gateTokenOf } from '../identity/sessions/store.js';
import type { Incoming } from './request/incoming.js';

/** `session` opens Wardkeep's own routes and `gate` only the app. `browser` opens nothing: see known-browser.ts. */
type Cookie = 'session' | 'gate' | 'browser';

type Site = Pick<Incoming, 'services' | 'listener'>;

const browserMarkSeconds = 365 * secondsPerDay;

const pathOf = ({ services, listener }: Site, cookie: Cookie): string =>
  cookie === 'gate' ? '/' : rootPath(services, listener);

const domainOf = ({ services }: Site, cookie: Cookie): string | undefined =>
  cookie === 'gate' ? services.config.gate.cookieDomain : undefined;

/** Browsers let no insecure page set a name with these prefixes, and no other host one with `__Host-`. */
export function cookieName(site: Site, cookie: Cookie): string {
  const name = `wardkeep_${cookie === 'session' && site.listener === 'admin' ? 'admin' : cookie}`;
  if (!isHttps(site.services, site.listener)) return name;
  return `${pathOf(site, cookie) === '/' && !domainOf(site, cookie) ? '__Host-' : '__Secure-'}${name}`;
}

export function readCookie(incoming: Incoming, cookie: Cookie): string | undefined {
  const name = cookieName(incoming, cookie);
  return parse(incoming.header('cookie') ?? '', name)[name];
}

function setCookie(site: Site, cookie: Cookie, value: string, maxAge?: number): string {
  return serialize(cookieName(site, cookie), value, {
    path: pathOf(site, cookie),
    domain: domainOf(site, cookie),
    httpOnly: true,
    secure: isHttps(site.services, site.listener),
    sameSite: site.services.config.sessions.sameSite,
    maxAge,
  });
}

export function sessionCookies(site: Site, token: string): string[] {
  const gate = site.listener === 'public' ? [setCookie(site, 'gate', gateTokenOf(token))] : [];
  return [setCookie(site, 'session', token), ...gate];
}

export function endedSessionCookies(site: Site): string[] {
  const cookies: Cookie[] = site.listener === 'public' ? ['session', 'gate'] : ['session'];
  return cookies.map((cookie) => setCookie(site, cookie, '', 0));
}

export const browserCookie = (site: Site, marks: string): string =>
  setCookie(site, 'browser', marks, browserMarkSeconds);
