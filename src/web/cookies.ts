import { serialize } from 'hono/utils/cookie';
import { tryDecodeURIComponent } from 'hono/utils/url';
import { isHttps, perInstance, rootPath } from '../kernel/services.js';
import { secondsPerDay } from '../platform/time.js';
import type { Incoming } from './request/incoming.js';

/**
 * `session` authenticates to Wardkeep's own routes, and `gate` only to the app. `browser` authenticates nothing: see
 * known-browser.ts. `form` is the secret under which the results of forms are stored. `language` is a visitor's
 * choice on the sign-in page.
 */
type Cookie = 'session' | 'gate' | 'browser' | 'form' | 'language';

export type CookieScope = Pick<Incoming, 'services' | 'listener'>;

const browserMarkSeconds = 365 * secondsPerDay;

const pathOf = ({ services, listener }: CookieScope, cookie: Cookie): string =>
  cookie === 'gate' ? '/' : rootPath(services, listener);

const domainOf = ({ services }: CookieScope, cookie: Cookie): string | undefined =>
  cookie === 'gate' ? services.config.gate.cookieDomain : undefined;

/** Browsers accept these prefixes only over https, and accept `__Host-` only from the exact host. */
export function cookieName(scope: CookieScope, cookie: Cookie): string {
  const name = `wardkeep_${cookie === 'session' && scope.listener === 'admin' ? 'admin' : cookie}`;
  if (!isHttps(scope.services, scope.listener)) return name;
  return `${pathOf(scope, cookie) === '/' && !domainOf(scope, cookie) ? '__Host-' : '__Secure-'}${name}`;
}

/** RFC 6265, 4.1.1. Only spaces and tabs may surround the name: any other padding would evade the rules of a prefix. */
const patternFor = (name: string): RegExp =>
  new RegExp(String.raw`(?:^|;)[ \t]*${name}[ \t]*=[ \t]*(?:("?)([!#-:<-[\]-~]+)\1[ \t]*)?(?:;|$)`);

const patternsIn = (scope: CookieScope): Record<Cookie, RegExp> => ({
  session: patternFor(cookieName(scope, 'session')),
  gate: patternFor(cookieName(scope, 'gate')),
  browser: patternFor(cookieName(scope, 'browser')),
  form: patternFor(cookieName(scope, 'form')),
  language: patternFor(cookieName(scope, 'language')),
});

/** The patterns that find Wardkeep's cookies, for each listener. They spare it from parsing all of the app's cookies. */
const cookiePatternsOf = perInstance((services) => ({
  public: patternsIn({ services, listener: 'public' }),
  admin: patternsIn({ services, listener: 'admin' }),
}));

export function readCookie({ services, listener, header }: Incoming, cookie: Cookie): string | undefined {
  const value = cookiePatternsOf(services)[listener][cookie].exec(header('cookie') ?? '')?.[2];
  return value && tryDecodeURIComponent(value);
}

export function setCookie(scope: CookieScope, cookie: Cookie, value: string, maxAge?: number): string {
  return serialize(cookieName(scope, cookie), value, {
    path: pathOf(scope, cookie),
    domain: domainOf(scope, cookie),
    httpOnly: true,
    secure: isHttps(scope.services, scope.listener),
    // A browser that withheld `form`, as on its return from an identity provider, would have it replaced.
    sameSite: cookie === 'form' ? 'lax' : scope.services.config.sessions.sameSite,
    maxAge,
  });
}

export function endedSessionCookies(scope: CookieScope): string[] {
  const cookies: Cookie[] = scope.listener === 'public' ? ['session', 'gate'] : ['session'];
  return cookies.map((cookie) => setCookie(scope, cookie, '', 0));
}

export const browserCookie = (scope: CookieScope, marks: string): string =>
  setCookie(scope, 'browser', marks, browserMarkSeconds);
