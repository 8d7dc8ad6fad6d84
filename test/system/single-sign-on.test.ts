import { afterAll, expect, test } from 'vitest';
import { startApp } from '../support/app.js';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { startOpenIdProvider } from '../support/openid-provider.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { someone } from '../support/single-sign-on.js';

// The provider is at 127.0.0.1 and Wardkeep at localhost, which to a browser are two sites.
const [provider, app, browser] = [await startOpenIdProvider(), await startApp(), await launchBrowser()];
afterAll(() => Promise.all([provider.close(), app.close(), browser.close()]));
const wardkeep = await wardkeepForFile({
  sessions: { sameSite: 'strict' },
  gate: { upstream: app.url },
  providers: { corp: { ...provider.settings, label: 'Corp', admit: { anyone: true } } },
});
provider.serve(wardkeep, 'corp');
const origin = wardkeep.services.urls.public;

test('under Strict cookies two tabs sign in at once, step up and carry on, and sign out at the provider', async () => {
  const person = someone();
  provider.people.set(person.sub, person);
  const page = await openPage(browser);
  const tabs = [page, await page.context().newPage()];
  for (const [index, tab] of tabs.entries()) {
    await tab.goto(`${origin}/report/${index}#part-${index}`);
    await tab.getByRole('link', { name: 'Continue with Corp' }).click();
    await tab.getByLabel('Login').waitFor();
  }
  for (const [index, tab] of tabs.entries()) {
    await fillIn(tab, { Login: person.sub }, 'Enter');
    await tab.waitForURL(`${origin}/report/${index}#part-${index}`);
    expect(await tab.content()).toContain(person.email);
  }

  await page.goto(`${origin}/wardkeep/account`);
  await wardkeep.sql("UPDATE sessions SET signed_in_at = signed_in_at - interval '20 min'");
  await page.getByText('Unlink', { exact: true }).click();
  await fillIn(page, {}, 'Unlink it');
  await fillIn(page, {}, 'Sign in again with Corp');
  await fillIn(page, { Login: person.sub }, 'Enter');
  await page.getByRole('alert').getByText('only way').waitFor();

  await page.goto(`${origin}/wardkeep/sign-out`);
  await fillIn(page, {}, 'Sign out');
  await fillIn(page, {}, 'Yes');
  await page.getByRole('link', { name: 'Continue with Corp' }).waitFor();
  expect(await wardkeep.sql('SELECT FROM sessions')).toEqual([]);
});
