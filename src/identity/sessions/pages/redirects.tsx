import { html } from 'hono/html';
import { upstreamApp } from '../../../gate/apps.js';
import type { RequiredStep } from '../../../kernel/caller.js';
import { Card } from '../../../web/pages/layouts.js';
import { render } from '../../../web/pages/render.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { type Reply, redirect } from '../../../web/reply.js';
import type { RequestContext } from '../../../web/route.js';
import { messages } from '../messages.js';
import type { StartedSession } from '../store.js';
import { cookiesForNewSession } from '../web/session-delivery.js';

/** Where to go after signing in, if no `next` was given. */
export function landingUrl({ listener, services, root }: RequestContext): string {
  if (listener === 'admin') return root;
  const app = upstreamApp(services);
  if (!app) return `${root}/account`;
  return app.origin === services.urls.public ? '/' : `${app.origin}/`;
}

const isOwnPage = ({ root }: RequestContext, path: string): boolean =>
  path.startsWith(root) && /^[/?#]?$/.test(path.charAt(root.length));

/**
 * Prevents open redirects: allows only a path on this site or a URL of a listed app. The URL is parsed as a browser
 * would parse it, and returned in normalised form.
 */
export function safeNext(request: RequestContext, wanted: string | null | undefined): string {
  const origin = request.services.urls[request.listener];
  if (!wanted || !URL.canParse(wanted, origin)) return landingUrl(request);
  const url = new URL(wanted, origin);
  const path = url.pathname + url.search + url.hash;
  const isApp = request.services.config.gate.origins.includes(`${url.protocol}//${url.host}`);
  if (isApp && request.listener === 'public' && url.origin !== origin) return url.origin + path;
  // `/.//host` has our origin, but its path alone, `//host`, would name another.
  const isLocal = url.origin === new URL(origin).origin && /^\/(?!\/)/.test(path);
  return isLocal && (request.listener === 'public' || isOwnPage(request, path)) ? path : landingUrl(request);
}

export const nextOf = (request: RequestContext): string => safeNext(request, request.url.searchParams.get('next'));

/** A page that navigates to `url` automatically. Unlike a redirect, that starts a new, same-site navigation. */
export function redirectPage(request: RequestContext, url: string): Reply {
  const { services, root, locale } = request;
  const t = translatorFor(request, messages);
  return render(
    services,
    { root, locale },
    <Card title={t('redirect.title')}>
      {/* As JSX it would be moved to the head, and race the script that keeps the fragment. */}
      <noscript>{html`<meta http-equiv="refresh" content="0;url=${url}">`}</noscript>
      <a class="button" href={url} data-keep-fragment data-follow>
        {t('redirect.continue')}
      </a>
    </Card>,
  );
}

/**
 * The response to a form. Chromium applies `form-action` to every redirect after a POST, the app's included, so a page
 * is used to leave Wardkeep's own pages.
 */
export const continueTo = (request: RequestContext, path: string): Reply =>
  isOwnPage(request, path) ? redirect(path) : redirectPage(request, path);

/** `next`, or first the page for the factor or the enrolment that the session still requires. */
export function nextStepUrl({ root }: RequestContext, required: RequiredStep, next: string): string {
  if (required === 'nothing') return next;
  return `${root}${required === 'factor' ? '/verify' : '/enrol'}?${new URLSearchParams({ next })}`;
}

/** The response to any form that has started a session. */
export async function enterSession(request: RequestContext, started: StartedSession, next: string): Promise<Reply> {
  return {
    ...continueTo(request, nextStepUrl(request, started.owes, next)),
    cookies: await cookiesForNewSession(request, started),
  };
}
