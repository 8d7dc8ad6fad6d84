import { afterAll, expect, test } from 'vitest';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { addPerson } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const [browser, wardkeep] = await Promise.all([launchBrowser(), wardkeepForFile()]);
afterAll(() => browser.close());

test('times follow the account’s language and name the browser’s zone, and Arabic has its menu on the right', async () => {
  const { email, password } = await addPerson(wardkeep);
  const page = await openPage(browser, { locale: 'en-GB', timezoneId: 'Asia/Tokyo' });
  await page.goto(`${wardkeep.services.urls.public}/wardkeep/sign-in`);
  await fillIn(page, { Email: email, Password: password }, 'Sign in');
  await page
    .locator('time', { hasText: /^\d+ \w+ \d{4}, \d+:\d\d GMT\+9$/ })
    .first()
    .waitFor();

  async function choose(language: string): Promise<void> {
    await page.goto(`${wardkeep.services.urls.public}/wardkeep/account/profile`);
    await page.locator('select').selectOption(language);
    await page.locator('form[action$="/language"] button').click();
    await page.locator(`html[lang=${language}]`).waitFor();
    await page.waitForLoadState();
  }

  await choose('ja');
  await page
    .locator('time', { hasText: /^\d{4}年.*JST$/ })
    .first()
    .waitFor();
  await choose('ar');
  expect((await page.locator('aside').boundingBox())?.x).toBeGreaterThan(640);
});
