// Runs in the browser on every page. Pages work without it, except where they need the URL's fragment.

const all = <Found extends Element = HTMLElement>(selector: string): Found[] => [
  ...document.querySelectorAll<Found>(selector),
];

const [navigationEntry] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];

const linkTokenKey = `wardkeep.link ${location.pathname}`;
const linkTokenMilliseconds = 30 * 60 * 1000;

/** Only a reload gets the token back. The history must not give it to the next user of the machine. */
function linkTokenAfterReload(): string {
  const isReload = navigationEntry?.type === 'reload' || ('wasDiscarded' in document && document.wasDiscarded);
  const { token = '', until = 0 } = JSON.parse(sessionStorage.getItem(linkTokenKey) ?? '{}');
  return isReload && Date.now() < until ? token : '';
}

/** Moves a link's token into its form, and out of the address bar and the history. */
function takeLinkToken(): void {
  const [container] = all('[data-link-token]');
  const input = container?.querySelector('input');
  if (!container || !input) return;
  const isRefused = container.dataset.linkToken === 'refused';
  const token = location.hash.slice(1) || (isRefused ? '' : linkTokenAfterReload());
  if (!token) return;
  input.value = token;
  container.hidden = true;
  history.replaceState(history.state, '', location.pathname + location.search);
  const keep = (): void =>
    sessionStorage.setItem(linkTokenKey, JSON.stringify({ token, until: Date.now() + linkTokenMilliseconds }));
  addEventListener('pagehide', keep);
  if (input.form?.hasAttribute('data-automatic')) input.form.submit();
  keep();
}

/**
 * Back fetches the page again, and the browser fills in what was typed. With the id that the forms had before, the
 * server can tell if the same values are sent again. Public forms are left out: signing in again is a new action.
 */
function keepFormId(): void {
  const inputs = all<HTMLInputElement>('form[autocomplete=off] input[name=formId]');
  const earlier = navigationEntry?.type === 'back_forward' ? history.state?.formId : undefined;
  const current = inputs[0]?.value;
  // The id's second part is its tenant. After a move to another tenant, the server refuses the earlier id.
  const formId = earlier && earlier.split('.')[1] === current?.split('.')[1] ? earlier : current;
  if (!formId) return;
  history.replaceState({ formId }, '');
  for (const input of inputs) {
    input.value = formId;
    input.form?.removeAttribute('autocomplete');
  }
}

/** A redirect to an identity provider would lose the fragment, so sessionStorage keeps it until the callback page. */
function saveFragment(): void {
  const key = 'wardkeep.fragment';
  for (const link of all('[data-park-fragment]')) {
    link.addEventListener('click', () => sessionStorage.setItem(key, location.hash));
  }
  if (!location.pathname.endsWith('/callback')) return;
  history.replaceState(null, '', sessionStorage.getItem(key) || location.href);
  sessionStorage.removeItem(key);
}

/** Browsers keep the fragment across redirects, but not across forms and links. */
function keepFragment(): void {
  for (const element of all('[data-keep-fragment]')) {
    const attribute = element instanceof HTMLFormElement ? 'action' : 'href';
    const url = element.getAttribute(attribute) ?? '';
    if (!url.includes('#')) element.setAttribute(attribute, url + location.hash);
  }
}

/** The server acts on a form only once, but a second click would cancel a download that the first has started. */
function ignoreDoubleSubmits(): void {
  for (const form of all<HTMLFormElement>('form')) {
    form.addEventListener('submit', (event) => {
      if (form.ariaBusy) return event.preventDefault();
      form.ariaBusy = 'true';
      setTimeout(() => form.removeAttribute('aria-busy'), 3000);
    });
  }
}

/** Removes end-to-end keys, so that the tab's next user cannot get them. The app's own items are kept. */
function forgetOnSignOut(): void {
  for (const form of all('form[action$="/sign-out"]')) {
    form.addEventListener('submit', () => {
      for (const key of Object.keys(sessionStorage)) if (/^wardkeep[ .]/.test(key)) sessionStorage.removeItem(key);
    });
  }
}

function offerCopying(): void {
  if (!navigator.clipboard) return;
  for (const button of all('[data-copy]')) {
    button.hidden = false;
    button.addEventListener('click', async () => {
      const copying = navigator.clipboard.writeText(button.dataset.copy ?? '');
      button.textContent = await copying.then(
        () => button.dataset.copied ?? '',
        () => button.dataset.copyFailed ?? '',
      );
    });
  }
}

/** In the page's language, with the browser's region if it has one for that language. */
function showLocalTimes(): void {
  const { lang } = document.documentElement;
  const locale = navigator.languages.find((tag) => tag.startsWith(`${lang}-`)) ?? lang;
  const day = { year: 'numeric', month: 'short', day: 'numeric' } as const;
  const format = new Intl.DateTimeFormat(locale, { ...day, hour: 'numeric', minute: '2-digit', timeZoneName: 'short' });
  for (const time of all<HTMLTimeElement>('time')) {
    time.textContent = format.format(new Date(time.dateTime));
  }
}

keepFormId();
takeLinkToken();
addEventListener('hashchange', takeLinkToken);
saveFragment();
keepFragment();
ignoreDoubleSubmits();
forgetOnSignOut();
offerCopying();
showLocalTimes();
for (const link of all<HTMLAnchorElement>('a[data-follow]')) location.replace(link.href);
