import { expect, onTestFinished, test } from 'vitest';
import { addSecret, approvalSettings, type Member, member, secret } from '../sharing/approvals/secrets.js';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { mailServerForFile } from '../support/mail-server.js';
import { nextCode } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const mail = await mailServerForFile();
const wardkeep = await wardkeepForFile({ ...approvalSettings, mail: mail.settings });
const root = `${wardkeep.services.urls.public}/wardkeep`;

test('a requester asks, an approver agrees, and the value shows for its window; a third person sees none of it', async () => {
  const [ann, bob, cy] = [
    await member(wardkeep, 'engineer'),
    await member(wardkeep, 'approver'),
    await member(wardkeep, 'developer'),
  ];
  await addSecret(ann);
  const staged = await addSecret(ann, 'staging', { fields: { label: 'Test key', value: '<b>test</b>' } });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const code = ({ person }: Member) => ({ Code: nextCode(wardkeep, person.totp) });
  async function signInAt(url: string, who: Member) {
    const page = await openPage(browser);
    await page.goto(url);
    await fillIn(page, { Email: who.person.email, Password: who.person.password }, 'Sign in');
    await page.getByRole('button', { name: 'Verify' }).waitFor();
    await page.locator('#field-code').fill(code(who).Code);
    await fillIn(page, {}, 'Verify');
    return page;
  }

  const requester = await signInAt(`${root}/approvals`, ann);
  for (const name of ['Ask for a value', 'secrets', 'Payment key']) await requester.getByRole('link', { name }).click();
  await fillIn(requester, { Reason: 'Incident <i>42</i>' }, 'Ask for approval');
  await requester.getByRole('alert').getByText('choose at least one').waitFor();
  await requester.getByLabel('value', { exact: true }).check();
  await fillIn(requester, {}, 'Ask for approval');
  await requester.getByRole('heading', { name: 'Waiting for approval' }).waitFor();

  const [link = ''] = /^http\S+$/m.exec((await mail.take(bob.person.email, /approval/)).text) ?? [];
  const third = await signInAt(link, cy);
  await third.getByRole('heading', { name: 'Page not found' }).waitFor();

  const approver = await signInAt(`${root}/approvals`, bob);
  await approver.getByRole('link', { name: 'secrets: value' }).waitFor();
  await approver.getByRole('link', { name: 'secrets: value' }).click();
  await approver.getByText('Incident <i>42</i>').waitFor();
  await fillIn(approver, {}, 'Approve');
  await approver.getByText('1 of 1 approval by').waitFor();
  expect(await approver.content()).not.toContain(secret);

  wardkeep.advance(16 * 60);
  await requester.clock.install();
  await requester.reload();
  await fillIn(requester, {}, 'Reveal');
  await requester.locator('#field-code').fill(code(ann).Code);
  await fillIn(requester, {}, 'Verify');
  await requester.getByText(secret).waitFor();
  await requester.clock.fastForward(20_000);
  expect(await requester.getByText(secret).isVisible()).toBe(true);
  await requester.clock.fastForward(40_000);
  await requester.getByText('The window has ended').waitFor();
  expect(await requester.content()).not.toContain(secret);
  expect((await requester.reload())?.status()).toBe(410);

  await third.goto(staged.replace('/v1/records', `${root}/reveal`));
  await third.getByLabel('value', { exact: true }).check();
  await fillIn(third, {}, 'Reveal now');
  await third.locator('#field-code').fill(code(cy).Code);
  await fillIn(third, {}, 'Verify');
  await third.getByText('<b>test</b>').waitFor();
  await third.getByRole('button', { name: 'Hide now' }).click();
  expect(await third.getByText('<b>test</b>').count()).toBe(0);
});
