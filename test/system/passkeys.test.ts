import { text } from 'node:stream/consumers';
import type { Page } from 'playwright-core';
import { afterAll, expect, test } from 'vitest';
import { startApp } from '../support/app.js';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { addPerson, type Person } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const bank = await startApp((_, res) => res.writeHead(200, { 'Content-Type': 'text/html' }).end('At the bank'));
const payouts: { url?: string; body: string }[] = [];
const app = await startApp(async (req, res) => {
  if (req.method === 'POST') {
    payouts.push({ url: req.url, body: await text(req) });
    return void res.writeHead(303, { Location: bank.url }).end();
  }
  res.writeHead(200, { 'Content-Type': 'text/html; charset=utf-8' }).end(`<h1>Hello ${req.headers['remote-email']}</h1>
    <form method="post" action="/payouts?batch=7">
      <label>Note <textarea name="note"></textarea></label><input name="tag" value="a"><input name="tag" value="b">
      <button name="submit" value="pay">Pay</button>
    </form>
    <form method="post" action="/payouts" enctype="multipart/form-data"><input name="a" value="kept"><button>Upload</button></form>`);
});
const rules = [
  { path: '/payouts', allow: 'signed-in', stepUp: true },
  { path: '/**', allow: 'signed-in' },
] as const;
const wardkeep = await wardkeepForFile({ gate: { upstream: app.url, rules: [...rules] } });
const browser = await launchBrowser();
const origin = wardkeep.services.urls.public;
afterAll(async () => {
  await browser.close();
  app.close();
  bank.close();
});

const press = (page: Page, button: string) => fillIn(page, {}, button);
const signIn = (page: Page, { email, password }: Person) =>
  fillIn(page, { Email: email, Password: password }, 'Sign in');
const greeting = (page: Page, { email }: Person) => page.getByText(`Hello ${email}`).waitFor();

/** A page with Chromium's virtual authenticator: a passkey, or else a plain security key. */
async function pageWithAuthenticator(isPasskey: boolean) {
  const page = await openPage(browser);
  const cdp = await page.context().newCDPSession(page);
  await cdp.send('WebAuthn.enable');
  const abilities = { hasResidentKey: isPasskey, hasUserVerification: isPasskey, isUserVerified: isPasskey };
  const { authenticatorId } = await cdp.send('WebAuthn.addVirtualAuthenticator', {
    options: { protocol: 'ctap2', transport: isPasskey ? 'internal' : 'usb', ...abilities },
  });
  return { page, cdp, authenticatorId };
}

async function enrolled({ isPasskey = false } = {}) {
  const [{ page, ...device }, person] = [await pageWithAuthenticator(isPasskey), await addPerson(wardkeep)];
  await page.goto(`${origin}/wardkeep/account`);
  await signIn(page, person);
  await page.getByRole('link', { name: 'Add passkey' }).click();
  await fillIn(page, { Name: 'Blue key' }, 'Add passkey');
  await page.getByRole('link', { name: 'I have saved them' }).click();
  await page.getByRole('link', { name: 'Manage Blue key' }).waitFor();
  return { page, person, ...device };
}

test('a security key is asked for after the password, and a copy of it is caught', async () => {
  const { page, person, cdp, authenticatorId } = await enrolled();
  const { credentials } = await cdp.send('WebAuthn.getCredentials', { authenticatorId });
  async function signInAfresh() {
    await page.context().clearCookies();
    await page.goto(origin);
    await signIn(page, person);
    await press(page, 'Use your passkey');
  }
  await signInAfresh();
  await greeting(page, person);

  await cdp.send('WebAuthn.clearCredentials', { authenticatorId });
  for (const credential of credentials) {
    await cdp.send('WebAuthn.addCredential', {
      authenticatorId,
      credential: { ...credential, rpId: 'localhost', signCount: 0 },
    });
  }
  await signInAfresh();
  await page.getByText('This passkey may have been copied').waitFor();
});

test('a passkey signs in alone, from the browser’s autofill or by the button', async () => {
  const { page, person } = await enrolled({ isPasskey: true });
  await page.context().clearCookies();
  await page.goto(`${origin}/report?q=1#part`);
  await greeting(page, person);
  expect(page.url()).toBe(`${origin}/report?q=1#part`);

  await page.context().clearCookies();
  await page.addInitScript(() => {
    PublicKeyCredential.isConditionalMediationAvailable = async () => false;
  });
  await page.goto(origin);
  await press(page, 'Sign in with a passkey');
  await greeting(page, person);
});

test('an admin who must enrol can choose a passkey', async () => {
  const { page } = await pageWithAuthenticator(false);
  await page.goto(`${wardkeep.services.urls.admin}/admin`);
  await signIn(page, await addPerson(wardkeep, { roles: ['admin'] }));
  await page.getByRole('link', { name: 'Use a passkey instead' }).click();
  await press(page, 'Add passkey');
  await page.getByRole('link', { name: 'I have saved them' }).click();
  await page.getByRole('link', { name: 'Your account' }).waitFor();
});

test('a form of Wardkeep’s carries on after a passkey, and the same key cannot be added twice', async () => {
  const { page } = await enrolled();
  await page.getByRole('link', { name: 'Manage Blue key' }).click();
  wardkeep.advance(901);
  await fillIn(page, { Name: 'Red <key>' }, 'Save');
  await press(page, 'Use your passkey');
  await page.getByRole('link', { name: 'Manage Red <key>' }).waitFor();

  await page.getByRole('link', { name: 'Add passkey' }).click();
  await press(page, 'Add passkey');
  await page.getByText('You have already added a passkey').waitFor();
  await page.getByRole('link', { name: 'Cancel' }).click();
  await page.getByRole('link', { name: 'Manage Red <key>' }).click();
  await page.getByText('Remove this factor').click();
  await press(page, 'Remove it');
  await page.getByText('None yet.').waitFor();
});

test('a form of the app’s arrives once after step-up, byte for byte, and may redirect anywhere', async () => {
  const { page } = await enrolled();
  async function pay() {
    await page.goto(origin);
    await fillIn(page, { Note: '\nZoë & "co" </form>\n+ 100% 🎉' }, 'Pay');
  }
  payouts.length = 0;
  await pay();
  await page.getByText('At the bank').waitFor();
  wardkeep.advance(901);
  await pay();
  await page.getByText('We will then carry on').waitFor();
  expect(payouts).toHaveLength(1);
  await press(page, 'Use your passkey');
  await page.getByText('At the bank').waitFor();
  expect(payouts).toEqual([payouts[0], payouts[0]]);

  await page.goBack();
  await press(page, 'Use your passkey');
  await page.getByText('This form was already sent').waitFor();
  await page.reload();
  expect(payouts).toHaveLength(2);
});

test('a form of the app’s that comes after its session is kept, and is sent by a click after sign-in', async () => {
  const [page, person] = [await openPage(browser), await addPerson(wardkeep)];
  await page.goto(origin);
  await signIn(page, person);
  await greeting(page, person);
  wardkeep.advance(wardkeep.services.config.sessions.absoluteSeconds);
  payouts.length = 0;
  await fillIn(page, { Note: 'Rent for May' }, 'Pay');
  await page.getByRole('link', { name: 'Sign in' }).click();
  await signIn(page, person);
  await page.getByText('Rent for May').waitFor();
  expect(payouts).toEqual([]);
  await press(page, 'Send the form');
  await page.getByText('At the bank').waitFor();
  await page.goBack();
  await page.getByText('This form was already sent').waitFor();
  expect(payouts).toEqual([{ url: '/payouts?batch=7', body: 'note=Rent+for+May&tag=a&tag=b&submit=pay' }]);
});

test('a form that cannot be held is sent by a reload, after proof in another tab', async () => {
  const [page, person] = [await openPage(browser), await addPerson(wardkeep)];
  await page.goto(origin);
  await signIn(page, person);
  await greeting(page, person);
  wardkeep.advance(901);
  await press(page, 'Upload');
  const opening = page.context().waitForEvent('page');
  await page.getByRole('link', { name: 'Confirm in a new tab' }).click();
  const tab = await opening;
  await fillIn(tab, { Password: person.password }, 'Confirm');
  await tab.getByRole('heading', { name: 'Your account' }).waitFor();
  await page.reload();
  await page.getByText('At the bank').waitFor();
  expect(payouts.at(-1)?.body).toContain('kept');
});
