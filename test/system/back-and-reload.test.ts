import type { Page } from 'playwright-core';
import { afterAll, expect, test } from 'vitest';
import { addLink } from '../sharing/links/sharing.js';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { type AccountId, addMembership, createTenant, transact } from '../support/internals.js';
import { addPerson, password, signedIn } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { addCustomer, vaultSettings } from '../vault/records/customers.js';

const wardkeep = await wardkeepForFile(vaultSettings);
const browser = await launchBrowser();
afterAll(() => browser.close());

const pages = `${wardkeep.services.urls.public}/wardkeep`;
const secretOn = (page: Page) =>
  page
    .getByText(/wk_[a-z]+_[0-9a-f]{72}/)
    .first()
    .innerText();
const createToken = (page: Page, fields: Record<string, string>) => fillIn(page, fields, 'Create token');

async function openSignedIn(path: string, javaScriptEnabled = true) {
  const person = await addPerson(wardkeep, { roles: ['member', 'clerk'] });
  const [api, page] = [await signedIn(wardkeep, person), await openPage(browser, { javaScriptEnabled })];
  const signIn = () => fillIn(page, { Email: person.email, Password: password }, 'Sign in');
  await page.goto(pages + path);
  await signIn();
  await page.waitForURL(pages + path);
  return { api, page, person, signIn, countTokens: async () => (await api.get('/v1/me/tokens')).body.items.length };
}

test('reload, Enter and Back-and-resend create one token, and changed values create another', async () => {
  const { page, countTokens } = await openSignedIn('/tokens');
  await createToken(page, { Name: 'Script' });
  const secret = await secretOn(page);
  await page.reload();
  await page.goto(page.url());
  expect(await secretOn(page)).toBe(secret);
  await page.goBack();
  await createToken(page, { Name: 'Script' });
  expect([await secretOn(page), await countTokens()]).toEqual([secret, 1]);
  await page.goBack();
  await createToken(page, { Name: 'Another script' });
  expect(await secretOn(page)).not.toBe(secret);
});

test('without JavaScript, a double click creates one token, and Back gives an empty form', async () => {
  const { page, countTokens } = await openSignedIn('/tokens', false);
  await page.getByLabel('Name').fill('Script');
  await page.getByRole('button', { name: 'Create token' }).dblclick({ delay: 5 });
  await secretOn(page);
  await page.goBack();
  expect([await page.getByLabel('Name').inputValue(), await countTokens()]).toEqual(['', 1]);
});

test('after a move to another tenant, Back gives a form that can be sent there', async () => {
  const { page, person } = await openSignedIn('/tokens');
  await createTenant(await wardkeep.operator(), { name: 'second' });
  await transact(await wardkeep.operator('second'), (tx) => addMembership(tx, person.id as AccountId));
  await page.goto(`${pages}/your-tenants`);
  await Promise.all([page.waitForEvent('load'), page.locator('form[action$="/switch"] button').click()]);
  while (!page.url().endsWith('/tokens')) await page.goBack();
  await createToken(page, { Name: 'Script' });
  expect(await secretOn(page)).toMatch(/^wk_/);
});

test('Back returns to search results', async () => {
  const { api, page } = await openSignedIn('/records/customers');
  await addCustomer(api, { email: 'grace@example.com' });
  await page.locator('[name=wanted]').fill('grace@example.com');
  await fillIn(page, {}, 'Search');
  await page.waitForURL(/result=/);
  await page.locator('tbody a').click();
  await page.waitForURL(/customers\/[0-9a-f-]{36}/);
  await page.goBack();
  expect(await page.locator('tbody').innerText()).toContain('grace@example.com');
});

test('a form that is sent after its session has ended comes back after sign-in', async () => {
  const { page, signIn, countTokens } = await openSignedIn('/tokens');
  await page.context().clearCookies();
  await createToken(page, { Name: 'Typed with care' });
  await page.getByRole('link', { name: 'Sign in' }).click();
  await signIn();
  await page.getByRole('alert').getByText('Your form was not sent').waitFor();
  expect([await page.getByLabel('Name').inputValue(), await countTokens()]).toEqual(['Typed with care', 0]);
});

test('a link keeps its token on reload, but the history does not give it back', async () => {
  const { api, page } = await openSignedIn('/account');
  const { url } = await addLink(api, await addCustomer(api, { email: 'linked@example.com' }), {
    fields: ['email'],
    maxViews: 5,
  });
  await page.goto(url);
  for (const _ of ['before opening', 'after opening']) {
    await page.reload();
    await fillIn(page, {}, 'Open');
    await page.getByText('linked@example.com').waitFor();
  }
  await page.goBack();
  expect([page.url(), await page.locator('[name=token]').inputValue()]).toEqual([`${pages}/view`, '']);
});
