import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { formatIdentity, generateIdentity, parseIdentity } from '../../src/client/index.js';
import {
  addConfirmedContact,
  addRecord,
  addStream,
  addUser,
  endToEndForFile,
  unzip,
} from '../sharing/end-to-end/setup.js';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { scratchFolders } from '../support/cli.js';
import { addPerson, type Person } from '../support/people.js';

const wardkeep = await endToEndForFile();
const folder = scratchFolders()();
const root = `${wardkeep.services.urls.public}/wardkeep`;

test('Debian’s age opens what was shared with a key from age-keygen', async () => {
  const [keyFile, streamKeyFile] = [join(folder, 'key'), join(folder, 'stream-key')];
  execFileSync('age-keygen', ['-o', keyFile], { stdio: 'ignore' });
  const owner = await addUser(wardkeep);
  const contact = { ...(await addUser(wardkeep)), identity: await parseIdentity(readFileSync(keyFile, 'utf8')) };
  await contact.client.publishKey(contact.identity);
  const [contactId, record, content] = [
    await addConfirmedContact(owner, contact),
    await addRecord(owner),
    randomBytes(200_000),
  ];
  const upload = { content: new Blob([content]), recipient: owner.identity.recipient, chunkBytes: 70_000 };
  const { streamId } = await owner.client.upload(record, upload);
  await owner.client.share(record, { identity: owner.identity, contactId, purpose: 'In case' });

  const age = (identity: string, input: Buffer) => execFileSync('age', ['--decrypt', '-i', identity], { input });
  const { wrappedKey } = (await contact.http.get(`/v1/streams/${streamId}/key`)).body;
  writeFileSync(streamKeyFile, age(keyFile, Buffer.from(wrappedKey, 'base64')));
  const bundle = await contact.client.fetch(`/v1/streams/${streamId}/bundle`);
  const entries = await unzip(Buffer.from(await bundle.arrayBuffer()));
  const chunks = [...entries].flatMap(([path, bytes]) => (path.startsWith('chunks/') ? [bytes] : []));
  expect(chunks).toHaveLength(3);
  expect(age(streamKeyFile, Buffer.concat(chunks)).equals(content)).toBe(true);
});

const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click();
const follow = (page: Page, name: string) => page.getByRole('link', { name, exact: true }).first().click();

async function saved(page: Page, button: string) {
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, button)]);
  return { name: download.suggestedFilename(), path: await download.path() };
}

test('an owner shares a file with a contact in the browser, and a third person gets nothing', async () => {
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const sent: string[] = [];
  async function visit({ email, password }: Person, url: string): Promise<Page> {
    const page = await openPage(browser);
    page.on('request', (request) => sent.push(request.url(), request.postData() ?? ''));
    await page.goto(url);
    await fillIn(page, { Email: email, Password: password }, 'Sign in');
    return page;
  }
  async function makeKey(page: Page) {
    const { path } = await saved(page, 'Make a new key');
    const identity = await parseIdentity(readFileSync(path, 'utf8'));
    await page.getByText(identity.fingerprint).waitFor();
    return { path, ...identity };
  }
  const [ann, bob] = [await addPerson(wardkeep, { roles: ['keeper'] }), await addPerson(wardkeep)];

  const owner = await visit(ann, `${root}/contacts`);
  await makeKey(owner);
  await fillIn(owner, { 'Their email address': bob.email }, 'Invite');
  const link = await owner.locator('code.block').innerText();
  const third = await visit(await addPerson(wardkeep, { roles: ['overseer'] }), link);
  await third.getByText('is for another address').waitFor();
  const contact = await visit(bob, link);
  await press(contact, 'Accept');
  const key = await makeKey(contact);

  await follow(owner, 'Done');
  await fillIn(owner, { 'Their fingerprint': '0000 1111' }, 'Confirm');
  await owner.getByText('That is not the fingerprint').waitFor();
  await fillIn(owner, { 'Their fingerprint': key.fingerprint }, 'Confirm');
  await owner.getByText('Version 1 confirmed').waitFor();
  await follow(owner, 'Encrypted records');
  await press(owner, 'New record in diary');
  const file = { name: 'letter.html', mimeType: 'text/html', buffer: Buffer.from('<b>A rare phrase</b>') };
  await owner.getByLabel('File to encrypt').setInputFiles(file);
  await press(owner, 'Encrypt and upload');
  await owner.getByText('complete', { exact: true }).waitFor();
  await owner.getByRole('cell', { name: file.name }).waitFor();
  await fillIn(owner, { Purpose: '<i>In case</i>' }, 'Share');
  await owner.getByText('active', { exact: true }).waitFor();

  await press(contact, 'Forget it here');
  await contact.getByLabel('Key file').waitFor();
  await follow(contact, 'Shared with you');
  await contact.getByRole('heading', { name: '<i>In case</i>' }).waitFor();
  await press(contact, 'Decrypt and save');
  await contact.getByText('Load your key file first').waitFor();
  await contact.getByLabel('Key file').setInputFiles(key.path);
  await press(contact, 'Load key');
  await contact.getByText(key.fingerprint).waitFor();
  await contact.getByRole('cell', { name: file.name }).waitFor();
  const letter = await saved(contact, 'Decrypt and save');
  expect([letter.name, readFileSync(letter.path)]).toEqual([file.name, file.buffer]);
  expect(sent.join()).not.toMatch(/AGE-SECRET|rare phrase|letter\.html/);

  expect((await third.goto(owner.url()))?.status()).toBe(404);
  await third.goto(`${root}/shared-with-me`);
  await third.getByText('Nothing is shared with you now.').waitFor();

  await owner.getByText('Revoke', { exact: true }).click();
  await press(owner, 'Revoke it');
  await owner.getByText('revoked', { exact: true }).waitFor();
  await contact.reload();
  await contact.getByText('Nothing is shared with you now.').waitFor();

  const keptInTab = () => contact.evaluate(() => Object.values(sessionStorage).join());
  expect(await keptInTab()).toContain('AGE-SECRET');
  await press(contact, 'Sign out');
  await contact.waitForURL('**/sign-in');
  expect(await keptInTab()).toBe('');
});

test('the page refuses a wrong key, names what the right key opens, and deletes what it does not', async () => {
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  // Not `openPage`, which fails a test when the server refuses a script's request.
  const [owner, wrongKey, page] = [await addUser(wardkeep), await generateIdentity(), await browser.newPage()];
  await addConfirmedContact(owner, await addUser(wardkeep));
  const record = await addRecord(owner);
  await owner.client.upload(record, {
    content: new Blob(['a']),
    name: 'will.txt',
    recipient: owner.identity.recipient,
  });
  await addStream({ ...owner, identity: wrongKey }, record);
  const textFile = (text: string) => ({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from(text) });
  async function loadKey(identity: typeof wrongKey) {
    await page.getByLabel('Key file').setInputFiles(textFile(formatIdentity(identity)));
    await press(page, 'Load key');
    await page.getByText(identity.fingerprint).waitFor();
  }
  await page.goto(`${root}/encrypted/diary/${record.id}`);
  await fillIn(page, { Email: owner.email, Password: owner.password }, 'Sign in');

  await loadKey(wrongKey);
  await page.locator('.warning', { hasText: 'This is not your active key' }).waitFor();
  await page.getByLabel('File to encrypt').setInputFiles(textFile('Dear diary'));
  await press(page, 'Encrypt and upload');
  await page.locator('.danger', { hasText: 'This is not your active key' }).waitFor();
  await press(page, 'Forget it here');
  await page.getByLabel('Key file').waitFor();
  await loadKey(owner.identity);

  await follow(page, 'Encrypted records');
  await follow(page, 'will.txt');
  await fillIn(page, { Name: '<i>Estate</i>' }, 'Save the name');
  await page.getByRole('heading', { name: '<i>Estate</i>' }).waitFor();
  await fillIn(page, { Purpose: 'Too late', 'Last day': '2020-01-01' }, 'Share');
  await page.getByText('Last day: must be in the future').waitFor();
  await page.getByLabel('Last day').clear();
  await fillIn(page, { Purpose: 'In case' }, 'Share');
  await page.getByText('active', { exact: true }).waitFor();
  const unreadable = page.getByRole('row', { name: 'The loaded key cannot open or share this stream.' });
  await unreadable.getByText('Delete', { exact: true }).click();
  await Promise.all([page.waitForEvent('load'), press(page, 'Delete the stream')]);
  expect((await owner.http.get(`${record.path}/streams`)).body.items).toHaveLength(1);
  await follow(page, 'Encrypted records');
  await page.getByRole('link', { name: '<i>Estate</i>' }).waitFor();
});
