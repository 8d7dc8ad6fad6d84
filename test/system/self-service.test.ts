import { expect, onTestFinished, test } from 'vitest';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { mailServerForFile } from '../support/mail-server.js';
import { password } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const mail = await mailServerForFile();
const wardkeep = await wardkeepForFile({ mail: mail.settings, registration: { mode: 'open' } });

test('a stranger registers, resets their password and moves to a new address', async () => {
  const [email, moved, chosen] = ['ann@example.test', 'ann@example.org', 'lantern orchard pebble thunder'];
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await openPage(browser);
  const follow = (name: string) => page.getByRole('link', { name, exact: true }).click();
  const heading = (name: string) => page.getByRole('heading', { name }).waitFor();

  await page.goto(`${wardkeep.services.urls.public}/wardkeep/sign-in`);
  await follow('Create an account');
  await fillIn(page, { Email: email }, 'Send the link');
  await heading('Check your mail');
  await page.goto((await mail.take(email)).link);
  await fillIn(page, { 'Your name': 'Ann', Password: 'too short' }, 'Create account');
  await page.getByRole('alert').waitFor();
  await fillIn(page, { Password: password }, 'Create account');
  await follow('Sign in');

  await follow('Forgot your password?');
  await fillIn(page, { Email: email }, 'Send the link');
  await page.goto((await mail.take(email, /Reset/)).link);
  expect(page.url()).not.toContain('#');
  await fillIn(page, { 'New password': chosen }, 'Set password');
  await follow('Sign in');
  await fillIn(page, { Email: email, Password: chosen }, 'Sign in');
  await heading('Ann');

  await follow('Edit profile');
  await fillIn(page, { 'New address': moved }, 'Send the link');
  const { link } = await mail.take(moved);
  // As if the link were opened on another device.
  await page.context().clearCookies();
  await page.goto(link);
  await fillIn(page, { Email: email, Password: chosen }, 'Sign in');
  await fillIn(page, {}, 'Confirm');
  await page.getByText(`${moved} · member`).waitFor();
});
