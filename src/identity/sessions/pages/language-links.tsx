import { nativeName } from '../../../platform/messages/locale.js';
import { secondsPerDay } from '../../../platform/time.js';
import { setCookie } from '../../../web/cookies.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { type Reply, redirect } from '../../../web/reply.js';
import type { RequestContext } from '../../../web/route.js';

const choiceSeconds = 365 * secondsPerDay;

/** Lets a visitor who is not signed in choose a language. The page must call `rememberLanguage`. */
export function LanguageLinks({ request: { services, root, url } }: { request: RequestContext }): Markup {
  const query = Object.fromEntries(url.searchParams);
  return (
    <p class="languages">
      {services.languages.tags.map((language) => (
        <a href={`${root}/sign-in?${new URLSearchParams({ ...query, language })}`} lang={language} data-keep-fragment>
          {nativeName(language)}
        </a>
      ))}
    </p>
  );
}

/** Moves a chosen language from the URL into a cookie. */
export function rememberLanguage(request: RequestContext): Reply | undefined {
  const query = new URLSearchParams(request.url.search);
  const language = request.services.languages.tags.find((tag) => tag === query.get('language'));
  if (!language) return undefined;
  query.delete('language');
  const cookies = [setCookie(request, 'language', language, choiceSeconds)];
  return { ...redirect(`${request.url.pathname}?${query}`), cookies };
}
