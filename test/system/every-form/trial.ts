import type { Locator, Page, Request, Response } from 'playwright-core';
import { expect } from 'vitest';
import type { Client } from '../../support/client.js';
import type { TestWardkeep } from '../../support/wardkeep.js';

export type Typed = Record<string, string>;

export interface Trial {
  wardkeep: TestWardkeep;
  page: Page;
  /** Lends its cookies to the browser, and gets them back afterwards. */
  client: Client;
  /** As in the route table, with its parameters filled in. */
  path: string;
  typed: Typed;
  open(page: Page): Promise<unknown>;
  needsSession: boolean;
  /** False for a form that leaves no audit entry. */
  isAudited: boolean;
}

/** Also waits out the pages that only send the browser on. */
async function settle(page: Page): Promise<void> {
  await page.waitForFunction(
    () =>
      document.readyState === 'complete' &&
      !document.querySelector('[data-follow], [data-automatic] [data-link-token][hidden], [data-sent]'),
  );
}

/** The form for this path whose hidden values agree with what is to be sent. */
async function findForm({ page, client, path, typed }: Trial): Promise<Locator | undefined> {
  const action = client.site.root + path;
  const forms = page.locator(`form[action="${action}"], form[action^="${action}?"]`);
  const index = await forms.evaluateAll(
    (all, wanted) =>
      all.findIndex((form) =>
        [...form.querySelectorAll<HTMLInputElement>('input[type=hidden]')].every(
          ({ name, value }) => (wanted[name] ?? value) === value,
        ),
      ),
    typed,
  );
  return index < 0 ? undefined : forms.nth(index);
}

async function openForm(trial: Trial): Promise<Locator> {
  await trial.open(trial.page);
  await settle(trial.page);
  const form = await findForm(trial);
  if (!form) throw new Error(`${trial.page.url()} has no form for ${trial.path}.`);
  return form;
}

/** Gives what the form would now send. */
const fill = (form: Locator, typed: Typed): Promise<string> =>
  form.evaluate((element: HTMLFormElement, values) => {
    for (const control of element.querySelectorAll<HTMLInputElement>('input, select, textarea')) {
      const value = values[control.name];
      if (value === undefined) continue;
      if (control.type === 'checkbox' || control.type === 'radio') control.checked = control.value === value;
      else control.value = value;
    }
    return String(new URLSearchParams([...new FormData(element)] as string[][]));
  }, typed);

async function doubleClick(page: Page, form: Locator): Promise<void> {
  const invalid = await form.evaluate((element: HTMLFormElement) => {
    const button = element.querySelector<HTMLElement>('button[type=submit]');
    element.dataset.sent = '';
    button?.click();
    button?.click();
    return element.querySelector(':is(input, select, textarea):invalid')?.outerHTML;
  });
  expect(invalid, 'a control that the browser refuses').toBeUndefined();
  await settle(page);
}

/** Records the pages that the browser is given, and the ids of the requests that post this form. */
function watch({ page, client, path }: Trial) {
  const [statuses, postIds] = [[] as number[], [] as string[]];
  function note(response: Response): void {
    if (!response.request().isNavigationRequest()) return;
    statuses.push(response.status());
    const isThisForm = new URL(response.url()).pathname === client.site.root + path;
    if (isThisForm && response.request().method() === 'POST') postIds.push(response.headers()['x-request-id'] ?? '');
  }
  page.on('response', note);
  return { statuses, postIds, stop: () => page.off('response', note) };
}

type Watched = ReturnType<typeof watch>;

/** How many of the requests left an audit entry, in any tenant's log. */
async function countActions({ wardkeep }: Trial, requestIds: string[]): Promise<number> {
  const rows = await wardkeep.sql(
    `SELECT DISTINCT leaf::jsonb ->> 'requestId'
     FROM (SELECT leaf FROM audit_pending UNION ALL SELECT leaf FROM audit_entries) entries
     WHERE leaf::jsonb ->> 'requestId' = ANY ($1) AND leaf::jsonb ->> 'outcome' = 'success'`,
    [requestIds],
  );
  return rows.length;
}

/** The session is ended by spoiling its cookie. Putting the cookie back stands for signing in again. */
async function sendAfterSessionEnded(trial: Trial, { statuses, postIds }: Watched): Promise<void> {
  const { page, path, typed } = trial;
  const form = await openForm(trial);
  await fill(form, typed);
  const cookies = await page.context().cookies();
  const ofSession = cookies.filter(({ name }) => /^wardkeep_(session|admin|gate)$/.test(name));
  await page.context().addCookies(ofSession.map((cookie) => ({ ...cookie, value: 'ended' })));
  await doubleClick(page, form);
  expect.soft(await page.locator('h1').innerText(), `${path} without a session`).toBe('Your form was not sent');
  const signIn = await page.locator('a[href*="/sign-in?next="]').evaluate(({ href }: HTMLAnchorElement) => href);

  await page.context().addCookies(ofSession);
  await page.goto(signIn);
  await settle(page);
  const waysBack = page.locator('[role=alert], a.button').filter({ hasText: /was not sent|Back to the form/ });
  const isBack = statuses.at(-1) === 200 || (await waysBack.count()) > 0;
  expect.soft(isBack, `${path} leads back after sign-in, at ${page.url()}`).toBe(true);
  expect.soft(await countActions(trial, postIds.splice(0)), `actions of ${path} without a session`).toBe(0);
}

/** The page's script holds back a second click. So the request is also sent again, as it would be without the script. */
async function sendTwice(trial: Trial, form: Locator, postIds: string[]): Promise<void> {
  const { page, client, path } = trial;
  const cookie = (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`).join('; ');
  const headers = { cookie, 'sec-fetch-mode': 'navigate', 'content-type': 'application/x-www-form-urlencoded' };
  const repeat = (first: Request) =>
    client.raw('POST', first.url().slice(client.site.origin.length), { headers, body: first.postData() ?? '' });
  const [second] = await Promise.all([
    page.waitForRequest((request) => request.method() === 'POST' && request.isNavigationRequest()).then(repeat),
    doubleClick(page, form),
  ]);
  expect.soft(second.status, `the second click on ${path}`).toBeLessThan(400);
  postIds.push(String(second.headers['x-request-id']));
}

async function sendReloadAndGoBack(trial: Trial, { statuses, postIds }: Watched): Promise<void> {
  const { page, path, typed } = trial;
  const form = await openForm(trial);
  const sent = await fill(form, typed);
  postIds.length = 0;
  await sendTwice(trial, form, postIds);
  expect.soft(statuses.at(-1), `${path}: ${await page.locator('body').innerText()}`).toBe(200);

  const postsBefore = postIds.length;
  await page.reload();
  await settle(page);
  await page.goBack();
  await settle(page);
  expect.soft(postIds.slice(postsBefore), `reload and Back post ${path} again`).toEqual([]);

  // Without a session, sending the form again is a new action, such as another sign-in.
  const shownAgain = trial.needsSession && (await findForm(trial));
  if (shownAgain && (await fill(shownAgain, typed)) === sent) await doubleClick(page, shownAgain);
  expect.soft(await countActions(trial, postIds), `actions of ${path}`).toBe(trial.isAudited ? 1 : 0);
}

async function lendCookies(client: Client, page: Page): Promise<void> {
  const domain = new URL(client.site.origin).hostname;
  await page.context().clearCookies();
  await page.context().addCookies([...client.cookies].map(([name, cookie]) => ({ name, domain, ...cookie })));
}

async function returnCookies(client: Client, page: Page): Promise<void> {
  client.cookies.clear();
  for (const { name, value, path } of await page.context().cookies()) client.cookies.set(name, { value, path });
}

/** The form takes effect once. Playwright throws where a navigation ends on the browser's own error page. */
export async function runTrial(trial: Trial): Promise<void> {
  const { page, client, path } = trial;
  await lendCookies(client, page);
  const watched = watch(trial);
  if (trial.needsSession) await sendAfterSessionEnded(trial, watched);
  await sendReloadAndGoBack(trial, watched);
  watched.stop();
  const failures = watched.statuses.filter((status) => status === 405 || status >= 500);
  expect.soft(failures, `error pages around ${path}`).toEqual([]);
  await returnCookies(client, page);
}
