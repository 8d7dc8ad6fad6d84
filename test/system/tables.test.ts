import { expect, onTestFinished, test } from 'vitest';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { addPerson, nextCode, password, signedIn } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const wardkeep = await wardkeepForFile({});

test('one long value breaks no other value in a table, and does not widen the page', async () => {
  const boss = await addPerson(wardkeep, { roles: ['super_admin'], email: 'margaret.hamilton@example.test' });
  await signedIn(wardkeep, boss, 'admin');
  await addPerson(wardkeep, { name: 'W'.repeat(100), email: `${'x'.repeat(64)}@${'y'.repeat(60)}.example.test` });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await openPage(browser);
  await page.goto(`${wardkeep.services.urls.admin}/admin/people`);
  await fillIn(page, { Email: boss.email, Password: password }, 'Sign in');
  await fillIn(page, { 'Six-digit code': nextCode(wardkeep, boss.totp) }, 'Verify');
  const shortValues = page.getByRole('table').getByText(/^(margaret.*|super_admin)$/);
  await shortValues.first().waitFor();
  for (const width of [360, 900, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    const lines = await shortValues.evaluateAll((all) =>
      all.map((element) => {
        const range = document.createRange();
        range.selectNodeContents(element);
        return range.getClientRects().length;
      }),
    );
    const isTooWide = await page
      .locator('html, .panel')
      .evaluateAll((all) => all.some((one) => one.scrollWidth > one.clientWidth));
    expect({ width, lines, isTooWide }).toEqual({ width, lines: [1, 1], isTooWide: false });
  }
});
