import { expect, onTestFinished, test } from 'vitest';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { addPerson, nextCode, password, signedIn } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { awkward, consoleSettings, furnish } from '../web/console/furnished.js';

const wardkeep = await wardkeepForFile(consoleSettings);

test('an admin does the main tasks, with names full of markup, and no page overflows at 360 px', async () => {
  const made = await furnish(wardkeep);
  const boss = await addPerson(wardkeep, { roles: ['super_admin'] });
  await signedIn(wardkeep, boss, 'admin');
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await openPage(browser);
  const root = `${wardkeep.services.urls.admin}/admin`;
  const follow = (name: string) => page.getByRole('link', { name, exact: true }).first().click();
  const heading = (name: string) => page.getByRole('heading', { name, exact: true }).waitFor();
  const [name, email] = ['</h1><script>alert(1)</script> ليلى 李', 'leila@example.test'];

  await page.goto(`${root}/people`);
  await fillIn(page, { Email: boss.email, Password: password }, 'Sign in');
  await fillIn(page, { 'Six-digit code': nextCode(wardkeep, boss.totp) }, 'Verify');
  await follow('Add a person');
  await page.getByLabel('clerk').check();
  await fillIn(page, { 'Email address': email, Name: name, 'First password': password }, 'Add person');
  await heading(name);

  await follow('Groups');
  wardkeep.advance(16 * 60);
  await fillIn(page, { 'Name of a new group': awkward }, 'Create group');
  await fillIn(page, { 'Six-digit code': nextCode(wardkeep, boss.totp) }, 'Verify');
  await heading(awkward);
  await page.getByLabel('Position').selectOption('Lead');
  await fillIn(page, { 'Email address': email }, 'Add to group');
  await page.getByRole('row', { name: /leila.*lead/ }).waitFor();

  await follow('Access tester');
  await fillIn(page, { 'Who asks': email, 'Permission or request': 'customers:read' }, 'Test');
  await page.getByText('Allowed', { exact: true }).waitFor();

  await page.setViewportSize({ width: 360, height: 740 });
  await page.getByRole('button', { name: 'Menu' }).click();
  // The open menu must not cover this button.
  await page.getByRole('button', { name: 'Sign out' }).hover();
  await follow('People');
  await fillIn(page, { 'Name or address': 'ليلى' }, 'Search');
  await heading('Search results');
  expect(page.url()).toMatch(/\/people\/search\?result=[\w-]+$/);
  await follow(name);
  await page.locator('summary', { hasText: 'Disable' }).click();
  await fillIn(page, {}, 'Disable them');
  await page.getByText('disabled', { exact: true }).waitFor();

  for (const path of [...made.inTenant, ...made.forAdding, ...made.ofInstallation]) {
    const status = (await page.goto(root + path))?.status();
    expect([path, status, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([path, 200, 360]);
  }
}, 120_000);
