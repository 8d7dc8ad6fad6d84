import type { Page } from 'playwright-core';
import { afterAll, expect, test } from 'vitest';
import { launchBrowser, openPage } from '../../support/browser.js';
import type { Client } from '../../support/client.js';
import { formTokenOf } from '../../support/forms.js';
import { type Listener, methodOf, type Route, routesOn } from '../../support/internals.js';
import { site } from '../../support/site.js';
import { pageTours } from '../../web/openapi/page-tours.js';
import { type Stage, stageForFile } from '../../web/openapi/stage.js';
import { notAudited, notTried } from './exceptions.js';
import { type FormTour, formTours, type Send } from './tours.js';
import { runTrial } from './trial.js';

// Tries each form in the route table with an ended session, a double click, reload and Back. The tours supply the data.

const [stage, browser] = [await stageForFile(), await launchBrowser()];
afterAll(() => browser.close());
const { wardkeep } = stage;

const patternOf = ({ at }: Route): string => at.slice(at.indexOf(' ') + 1);
const listenerOf = ({ site }: Client): Listener => (site.port === wardkeep.ports.admin ? 'admin' : 'public');

/** The pages or the forms of a listener, with fixed paths first. */
const routesFor = (listener: Listener, method: 'GET' | 'POST'): Route[] =>
  routesOn(site, wardkeep.services.config, listener)
    .filter((route) => route.refuse && methodOf(route) === method)
    .sort((a, b) => a.at.split(':').length - b.at.split(':').length);

const matches = (route: Route, path: string): boolean =>
  new RegExp(`^${patternOf(route).replace(/:\w+/g, '[^/]+')}$`).test(path);

/** From the whole table, so that a form is not missed because its feature is switched off here. */
const forms = site.routes
  .filter((route) => route.refuse && methodOf(route) === 'POST')
  .flatMap((route) =>
    route.listeners.map((listener) => ({ pattern: patternOf(route), name: `${listener} ${patternOf(route)}` })),
  );

const untried = new Set(
  forms.filter(({ pattern, name }) => !notTried[pattern] && !notTried[name]).map(({ name }) => name),
);

/** Looks above the form's path, then on the pages that the tour has opened, then on those without parameters. */
async function findPage(client: Client, path: string, opened: string[]): Promise<string> {
  const pages = routesFor(listenerOf(client), 'GET');
  const above = path.split('/').map((_, dropped, parts) => parts.slice(0, parts.length - dropped).join('/'));
  const plain = pages.map(patternOf).filter((pattern) => !pattern.includes(':'));
  const candidates = [...above.filter((one) => pages.some((route) => matches(route, one))), ...opened, ...plain];
  for (const candidate of new Set(candidates)) {
    const { text } = await client.raw('GET', client.site.root + candidate);
    if (text.includes(`action="${client.site.root}${path}"`)) return client.site.origin + client.site.root + candidate;
  }
  throw new Error(`No page has a form for ${path}. Send it in tours.ts, and say how it is opened.`);
}

/** A form goes through the browser the first time that a tour sends it, and directly after that. */
function senderFor(page: Page, opened: string[]): Send {
  return async (client, path, typed = {}, open) => {
    const listener = listenerOf(client);
    const route = routesFor(listener, 'POST').find((one) => matches(one, path));
    if (!route || !untried.delete(`${listener} ${patternOf(route)}`)) {
      const form = { formToken: await formTokenOf(client), ...typed };
      const { status } = await client.raw('POST', client.site.root + path, { form });
      return expect(status, path).toBeLessThan(400);
    }
    const url = open ? '' : await findPage(client, path, opened);
    await runTrial({
      wardkeep,
      page,
      client,
      path,
      typed,
      open: open ?? (() => page.goto(url)),
      needsSession: route.permission !== 'anyone' && path !== '/sign-out',
      isAudited: !notAudited.includes(patternOf(route)),
    });
  };
}

/** A stage whose clients note the pages that they open, and hand their forms to `send`. */
function withFormsSentBy(send: Send, opened: string[]): Stage {
  function client(...options: Parameters<typeof wardkeep.client>): Client {
    const direct = wardkeep.client(...options);
    return {
      ...direct,
      get(path) {
        if (!path.startsWith('/v1/')) opened.unshift(path);
        return direct.get(path);
      },
      async send(method, path, sending) {
        if (!sending?.form) return direct.send(method, path, sending);
        await send(direct, path, sending.form);
        return { status: 200, headers: {}, text: '', body: undefined };
      },
    };
  }
  return { ...stage, wardkeep: { ...wardkeep, client } };
}

const tours: Record<string, FormTour> = { ...formTours, ...pageTours };

test.for(Object.entries(tours))('%s: each form acts once, and not after its session has ended', async ([, tour]) => {
  const opened: string[] = [];
  const page = await openPage(browser);
  const send = senderFor(page, opened);
  await tour(withFormsSentBy(send, opened), send);
});

test('the tours have tried every form in the route table', () => {
  expect([...untried], 'Send these in a tour, or give a reason in exceptions.ts').toEqual([]);
});

test('every exception names a form that exists', () => {
  const patterns = forms.flatMap(({ pattern, name }) => [pattern, name]);
  expect([...Object.keys(notTried), ...notAudited].filter((pattern) => !patterns.includes(pattern))).toEqual([]);
});
