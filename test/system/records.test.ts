import { text } from 'node:stream/consumers';
import type { Page } from 'playwright-core';
import { afterAll, expect, test } from 'vitest';
import { linkSettings } from '../sharing/links/sharing.js';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { scratchFolders } from '../support/cli.js';
import { addPerson, withToken } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { addCustomer, customers } from '../vault/records/customers.js';

const [wardkeep, browser] = [
  await wardkeepForFile({ ...linkSettings, files: { directory: scratchFolders()() } }),
  await launchBrowser(),
];
afterAll(() => browser.close());
const [root, program] = [`${wardkeep.services.urls.public}/wardkeep`, await withToken(wardkeep, { role: 'clerk' })];
const markup = '<img src=x onerror=alert(1)> "山田" & مريم';
const phone = { viewport: { width: 360, height: 740 } };

const follow = (page: Page, name: string) => page.getByRole('link', { name, exact: true }).click();
const press = (page: Page, name: string) => fillIn(page, {}, name);
const file = (name: string, content: string) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(content) });
const fitsItsWidth = (page: Page) => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);

async function clerkAt(path: string): Promise<Page> {
  const [page, { email, password }] = [await openPage(browser), await addPerson(wardkeep, { roles: ['clerk'] })];
  await page.goto(root + path);
  await fillIn(page, { Email: email, Password: password }, 'Sign in');
  await page.waitForURL(root + path);
  return page;
}

async function downloaded(page: Page, click: Promise<void>) {
  const [download] = await Promise.all([page.waitForEvent('download'), click]);
  return {
    name: download.suggestedFilename(),
    url: download.url(),
    content: await text(await download.createReadStream()),
  };
}

async function confirm(page: Page, label: string, button: string): Promise<void> {
  await page.getByText(label, { exact: true }).click();
  await press(page, button);
}

test('a clerk creates, finds, edits, closes and deletes a record, and keeps files on it', async () => {
  const page = await clerkAt('/records');
  await follow(page, 'Customers');
  await follow(page, 'New record');
  await page.getByLabel('Vip').selectOption('Yes');
  const typed = {
    Status: markup,
    Note: `\n</textarea>\n${markup}`,
    Born: '1990-02-03',
    Balance: '12.5',
    Extra: '{"a": [1]}',
    Tags: 'α\n\nβ ',
  };
  await fillIn(page, { ...typed, Email: 'no address' }, 'Create record');
  await page.getByRole('alert').waitFor();
  await fillIn(page, { Email: '山田@example.test' }, 'Create record');
  await page.getByText('has been saved').waitFor();
  const api = `${customers}/${new URL(page.url()).pathname.split('/').at(-1)}`;
  const fields = {
    email: '山田@example.test',
    status: markup,
    note: typed.Note,
    born: typed.Born,
    balance: 12.5,
    vip: true,
    extra: { a: [1] },
    tags: ['α', 'β'],
  };
  expect((await program.get(api)).body.fields).toEqual(fields);

  const awkward = { note: ' a\r\nb\0 ', tags: ['one\ntwo', ' ', '[]'], iban: '' };
  await program.patch(api, { fields: awkward });
  await follow(page, 'Edit');
  await page.getByLabel('Balance').waitFor();
  await program.patch(api, { fields: { born: '1991-01-01' } });
  await fillIn(page, { Balance: '-3' }, 'Save');
  await page.getByText('Someone else saved it').waitFor();
  await press(page, 'Save');
  await page.getByText('has been saved').waitFor();
  expect((await program.get(api)).body.fields).toEqual({ ...fields, ...awkward, born: '1991-01-01', balance: -3 });

  await follow(page, 'All customers');
  await fillIn(page, { 'Whole value': fields.email }, 'Search');
  await page.getByRole('heading', { name: 'Found' }).waitFor();
  expect(page.url()).toMatch(/\/records\/customers\/search\?result=[\w-]+$/);
  await page.getByRole('table').getByRole('link').click();
  await page.getByText('Add files', { exact: true }).waitFor();
  await page.getByLabel('Add files').setInputFiles(file('契約 & co.txt', 'signed'));
  expect(await downloaded(page, follow(page, '契約 & co.txt'))).toMatchObject({ content: 'signed' });
  expect((await downloaded(page, follow(page, 'Download evidence bundle'))).name).toMatch(/\.zip$/);
  await confirm(page, 'Delete', 'Delete the file');
  await page.getByText('no files yet').waitFor();
  await confirm(page, 'Close record', 'Close it permanently');
  await page.getByText('Closed', { exact: true }).waitFor();
  await confirm(page, 'Delete record', 'Delete it permanently');
  await page.getByText('has been deleted').waitFor();
  expect((await program.get(api)).status).toBe(404);
});

test('a clerk asks a customer for a document, and shows it to an adviser once', async () => {
  const id = await addCustomer(program, { email: 'ada@example.test', iban: 'DE89', status: markup });
  const clerk = await clerkAt(`/records/customers/${id}/links`);
  async function create(typed: Record<string, string>): Promise<string> {
    await fillIn(clerk, typed, 'Create link');
    const url = await clerk.locator('code').innerText();
    await follow(clerk, 'Done');
    return url;
  }
  await follow(clerk, 'New upload portal');
  const portal = await create({ 'must be sent': 'Passport', 'may be sent': markup, Message: 'Grüße, Ihre Bank' });

  const customer = await openPage(browser, phone);
  await customer.goto(portal);
  await press(customer, 'Start');
  await press(customer, 'Submit');
  await customer.getByRole('alert').waitFor();
  await customer.waitForLoadState();
  let release = () => {};
  const mayArrive = new Promise<void>((resolve) => {
    release = resolve;
  });
  await customer.route('**/v1/portals/files', (route) => mayArrive.then(() => route.continue()));
  await customer
    .getByRole('region', { name: 'Passport' })
    .getByLabel('Choose files')
    .setInputFiles(file('<b>パスポート.txt', 'my passport'));
  await customer.getByRole('progressbar').waitFor();
  expect(await customer.getByRole('button', { name: 'Submit' }).isDisabled()).toBe(true);
  release();
  await customer.getByText('Received', { exact: true }).waitFor();
  expect(await fitsItsWidth(customer)).toBe(true);
  await press(customer, 'Submit');
  await customer.getByRole('heading', { name: 'Thank you' }).waitFor();

  await follow(clerk, 'New view link');
  for (const label of ['Status', 'パスポート']) await clerk.getByLabel(label).check();
  const link = await create({ 'Number of views': '1', Passphrase: 'open sesame', Label: markup });

  const adviser = await openPage(browser, phone);
  const sent: string[] = [];
  adviser.on('request', (request) => sent.push(`${request.url().split('#')[0]} ${request.headers().referer}`));
  await adviser.goto(link);
  await adviser.goto('about:blank');
  await adviser.goto(link);
  await press(adviser, 'Open');
  await adviser.getByLabel('Passphrase').waitFor();
  await fillIn(adviser, { Passphrase: 'wrong' }, 'Open');
  await adviser.getByText('Tries left: 9').waitFor();
  await fillIn(adviser, { Passphrase: 'open sesame' }, 'Open');
  await adviser.getByText(markup).waitFor();
  expect(await adviser.content()).not.toMatch(/DE89|ada@/);
  expect(await fitsItsWidth(adviser)).toBe(true);
  const download = await downloaded(adviser, adviser.getByRole('button', { name: 'Download' }).click());
  expect(download.content).toBe('my passport');
  expect([...sent, download.url, adviser.url()].join()).not.toContain('wk_view');
  await adviser.goto('about:blank');
  await adviser.goto(link);
  await press(adviser, 'Open');
  await adviser.getByRole('heading', { name: 'This link does not work' }).waitFor();

  await clerk.reload();
  await clerk.getByText('Submitted').waitFor();
  await clerk.getByRole('row', { name: 'Used up' }).getByText('Revoke', { exact: true }).click();
  await press(clerk, 'Revoke it');
  await clerk.getByText('Used up').waitFor({ state: 'detached' });
});

test('Back and Save do not undo what a colleague has saved since', async () => {
  const id = await addCustomer(program, { note: 'first', vip: false, status: 'first' });
  const page = await clerkAt(`/records/customers/${id}/edit`);
  await page.getByLabel('Vip').selectOption('Yes');
  await fillIn(page, { Note: 'mine', Status: 'mine' }, 'Save');
  await page.getByText('has been saved').waitFor();
  const theirs = { note: 'theirs', vip: false, status: 'theirs' };
  await program.patch(`${customers}/${id}`, { fields: theirs });
  await page.goBack();
  await fillIn(page, { Balance: '1' }, 'Save');
  await page.getByText('has been saved').waitFor();
  expect((await program.get(`${customers}/${id}`)).body.fields).toEqual({ ...theirs, balance: 1 });
});
