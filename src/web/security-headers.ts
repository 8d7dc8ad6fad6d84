import { isHttps, type Services } from '../kernel/services.js';
import type { Listener } from '../platform/ids.js';
import type { Reply } from './reply.js';

const contentSecurityPolicy = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** For the page that resubmits a form to the app. Browsers apply `form-action` to the app's redirects too. */
export const policyForAppForm = {
  'Content-Security-Policy': contentSecurityPolicy.replace("form-action 'self'; ", ''),
};

const securityHeaders = {
  'Content-Security-Policy': contentSecurityPolicy,
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
  // Under no-referrer a browser sends `Origin: null` with our own forms.
  'Referrer-Policy': 'same-origin',
  'Permissions-Policy': 'camera=(), microphone=(), geolocation=(), payment=(), usb=()',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

/** All headers of a response from Wardkeep itself. Proxied responses keep the app's headers. */
export function responseHeaders(
  services: Services,
  listener: Listener,
  requestId: string,
  reply: Reply,
): [string, string][] {
  const single = {
    'X-Request-Id': requestId,
    ...securityHeaders,
    ...(isHttps(services, listener) && { 'Strict-Transport-Security': 'max-age=31536000' }),
    ...reply.headers,
  };
  return [
    ...Object.entries(single),
    ...(reply.cookies ?? []).map((cookie): [string, string] => ['Set-Cookie', cookie]),
  ];
}
