import { afterAll, describe, expect, test } from 'vitest';
import { startApp } from '../support/app.js';
import { type Answer, type Client, race, type Sending } from '../support/client.js';
import { destination, formIn, submit } from '../support/forms.js';
import { addPerson, type Person, signedIn } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const app = await startApp();
afterAll(app.close);
const wardkeep = await wardkeepForFile({
  gate: { upstream: app.url, rules: [{ path: '/**', allow: 'signed-in', stepUp: true, checkOrigin: false }] },
});
const person = await addPerson(wardkeep);
const [client, other] = [await signedIn(wardkeep, person), await signedIn(wardkeep, person)];
wardkeep.advance(901);

const path = '/verify/app-form';
const headers = { 'sec-fetch-mode': 'navigate', 'content-type': 'application/x-www-form-urlencoded' };
const pay = (from: Client, sending: Sending = {}) =>
  from.raw('POST', '/pay', { body: 'iban=DE02120300', ...sending, headers: { ...headers, ...sending.headers } });

test.each<[string, Sending]>([
  ['from another site', { headers: { origin: 'https://elsewhere.test' } }],
  ['from a script', { headers: { 'sec-fetch-mode': 'cors' } }],
  ['past 64 KiB', { body: `a=${'x'.repeat(65_535)}` }],
  ['in Latin-1', { body: 'name=Zo%EB' }],
  ['of another type', { headers: { 'content-type': 'text/plain' } }],
])('a form %s is refused, and not kept for step-up', async (_, sending) => {
  const { status, text } = await pay(client, sending);
  expect([status, text.includes(path), app.seen]).toEqual([401, false, []]);
});

test('a pending form is unreadable until its own session has stepped up', async () => {
  const holding = await pay(client, { body: `iban=DE02120300&pad=${'x'.repeat(65_000)}` });
  const form = formIn(client, holding, path);
  expect((await other.send('POST', path, { form })).status).toBe(403);
  const prompt = await client.send('POST', path, { form });
  expect(holding.text + prompt.text).not.toContain('DE02120300');

  const resumed = formIn(client, prompt, '/verify/password');
  expect((await client.send('POST', path, { form: resumed })).text).not.toContain('DE02120300');
  expect((await submit(client, prompt, '/verify/password', { password: person.password })).status).toBe(307);
  expect((await client.send('POST', path, { form: resumed })).text).toContain('name="iban" value="DE02120300"');
  expect(app.seen).toEqual([]);
});

const actionOf = ({ text }: Answer) => /action="(.*?)"/.exec(text)?.[1]?.replaceAll('&amp;', '&') ?? '';
const deliver = (from: Client, page: Answer) => from.raw('POST', actionOf(page), { headers, body: 'iban=DE02120300' });

test('a pending form is passed to the app once, and only by its own session', async () => {
  const own = await signedIn(wardkeep, person);
  wardkeep.advance(901);
  const prompt = await submit(own, await pay(own), path);
  await submit(own, prompt, '/verify/password', { password: person.password });
  const resume = () => own.send('POST', path, { form: formIn(own, prompt, '/verify/password') });
  const page = await resume();
  expect((await deliver(other, page)).status).toBe(403);
  expect((await deliver(wardkeep.client(), page)).text).toContain('Your session has ended');

  const answers = await race(() => deliver(own, page));
  expect(answers.filter(({ status }) => status === 307).map(({ headers }) => headers.location)).toEqual(['/pay']);
  expect(answers.filter(({ text }) => text.includes('This form was already sent'))).toHaveLength(15);
  expect((await resume()).text).toContain('This form was already sent');
});

describe('a form that comes after its session has ended', () => {
  const signIn = (browser: Client, { email, password }: Person) =>
    browser.send('POST', '/sign-in', { form: { email, password } });

  async function unsent(body: string) {
    const browser = await signedIn(wardkeep, person);
    await browser.send('GET', '/account', { headers });
    wardkeep.advance(wardkeep.services.config.sessions.absoluteSeconds);
    const holding = await pay(browser, { body, headers: { referer: `${browser.site.origin}/payouts/new` } });
    expect([holding.status, holding.text]).toEqual([401, expect.stringContaining('Your form was not sent')]);
    const action = actionOf(holding).slice(browser.site.root.length);
    const url = destination(await submit(browser, holding, action));
    return { browser, open: async (from = browser) => (await from.raw('GET', url)).text };
  }

  test('is shown again only to the same account in the same browser, and is not sent by itself', async () => {
    const { browser, open } = await unsent('iban=DE02120300');
    expect(await open()).toContain('Sign in with the same account');
    await signIn(browser, await addPerson(wardkeep));
    for (const page of [await open(), await open(await signedIn(wardkeep, person))]) {
      expect(page).toContain('href="/payouts/new"');
      expect(page).not.toContain('DE02120300');
    }
    await signIn(browser, person);
    expect(await open()).toContain('DE02120300');
    expect(await open()).not.toContain('send-form.js');
  });

  test('is not kept if it holds a password', async () => {
    const { open } = await unsent('user%5Bpassword%5D=secret');
    expect(await open()).toMatch(/fill in the form again.*sign-in\?next=%2Fpayouts%2Fnew/s);
  });
});
