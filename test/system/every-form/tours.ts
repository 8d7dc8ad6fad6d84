import type { Page } from 'playwright-core';
import { vi } from 'vitest';
import { member } from '../../sharing/approvals/secrets.js';
import { addUser } from '../../sharing/end-to-end/setup.js';
import { addLink, sendToPortal } from '../../sharing/links/sharing.js';
import { fillIn } from '../../support/browser.js';
import { type Client, race } from '../../support/client.js';
import { finishRotation, issueRecoveryLink, type Listener } from '../../support/internals.js';
import { patiently } from '../../support/mail-server.js';
import { addPerson, enrolTotp, nextCode, password, signedIn, signedInAdmin } from '../../support/people.js';
import { roundTrip, someone } from '../../support/single-sign-on.js';
import { callsOf, type Stage } from '../../web/openapi/stage.js';
import type { Typed } from './trial.js';

// Valid input for the forms that the tours in test/web/openapi/page-tours.ts do not send.

/** Without `open`, the form is looked for on the pages that the client can open. */
export type Send = (
  client: Client,
  path: string,
  typed?: Typed,
  open?: (page: Page) => Promise<unknown>,
) => Promise<void>;

export type FormTour = (stage: Stage, send: Send) => Promise<void>;

const newPassword = 'another long and unusual passphrase';

/** A URL that differs only in its fragment would not be loaded again. */
const at = (url: string) => (page: Page) => page.goto('about:blank').then(() => page.goto(url));
const pageOf = ({ site }: Client, path: string) => at(site.origin + site.root + path);
const codeIn = ({ text }: { text: string }) => /\b\d{6}\b/.exec(text)?.[0] ?? '';

const signingIn =
  (listener: Listener): FormTour =>
  async ({ wardkeep }, send) => {
    const person = await addPerson(wardkeep, { roles: [listener === 'admin' ? 'admin' : 'member'] });
    const client = wardkeep.client(listener);
    await send(client, '/sign-in', { email: person.email, password });
    wardkeep.advance(16 * 60);
    await send(client, '/verify/password', { password });

    person.totp = /href="(otpauth:.*?)"/.exec((await client.get('/enrol')).text)?.[1]?.replaceAll('&amp;', '&');
    await send(client, '/enrol', { code: nextCode(wardkeep, person.totp) });
    wardkeep.advance(16 * 60);
    await send(client, '/verify', { kind: 'totp', code: nextCode(wardkeep, person.totp) });

    const { url } = await issueRecoveryLink(await wardkeep.operator(), { email: person.email });
    await send(wardkeep.client(listener), '/recover', { password: newPassword }, at(url));
  };

const ownAccount =
  (listener: Listener): FormTour =>
  async ({ wardkeep }, send) => {
    const person = await addPerson(wardkeep, { roles: ['admin'] });
    const client = await signedIn(wardkeep, person, listener);
    if (!person.totp) await enrolTotp(wardkeep, client, person);
    await signedIn(wardkeep, person, listener);
    await send(client, '/account/sessions/end-others');
    await send(client, '/account/name', { name: 'Ada' });
    await send(client, '/account/language', { language: 'en' });
    await send(client, '/account/email', { email: `moved-${listener}@example.test` });
    await send(client, '/account/recovery-codes');
    await send(client, '/account/password', { currentPassword: password, newPassword });
    await send(client, '/sign-out');
  };

const withProvider =
  (listener: Listener): FormTour =>
  async ({ wardkeep, issuer }, send) => {
    const client = await signedIn(wardkeep, await addPerson(wardkeep, { roles: ['admin'] }), listener);
    const stoppingAtProvider = (path: string) => async (page: Page) => {
      await page.route(`${issuer.settings.issuer}/**`, (route) => route.fulfill({ body: 'At the provider' }));
      await pageOf(client, path)(page);
    };
    await send(client, '/providers/corp/link', {}, stoppingAtProvider('/account'));
    if (listener === 'admin') return;
    await roundTrip(client, await client.post('/v1/auth/providers/corp/link'), issuer.visitor(someone()));
    wardkeep.advance(16 * 60);
    await send(client, '/providers/corp/confirm', {}, stoppingAtProvider('/verify'));
  };

export const formTours: Record<string, FormTour> = {
  /** First, while there is no admin. */
  async 'set-up'({ wardkeep }, send) {
    const client = wardkeep.client('admin');
    const person = { id: '', email: 'first@example.test', password };
    await send(client, '/setup', { email: person.email, password }, at(wardkeep.setup.link ?? ''));
    await enrolTotp(wardkeep, client, person);
    await send(client, '/setup/finish');
  },

  'signing in': signingIn('public'),
  'signing in to the console': signingIn('admin'),
  'one’s own name, password and sessions': ownAccount('public'),
  'an admin’s own name, password and sessions': ownAccount('admin'),
  'an identity provider': withProvider('public'),
  'an admin’s identity provider': withProvider('admin'),

  async 'links and codes by mail'({ wardkeep, mail }, send) {
    const [visitor, email] = [wardkeep.client(), 'joiner@example.test'];
    await send(visitor, '/register', { email });
    await send(visitor, '/join', { password }, at((await mail.take(email)).link));
    await send(visitor, '/forgot', { email });
    await send(visitor, '/reset', { password: newPassword }, at((await mail.take(email, /password/i)).link));

    const person = await addPerson(wardkeep);
    const client = await signedIn(wardkeep, person);
    await send(client, '/account/email', { email: 'confirmed@example.test' });
    await send(client, '/account/email/confirm', {}, at((await mail.take('confirmed@example.test')).link));
    const typed = { code: '' };
    await send(client, '/enrol/email/confirm', typed, async (page) => {
      await pageOf(client, '/enrol/email')(page);
      await page.locator('main form button').click();
      await page.locator('[name=code]').waitFor();
      typed.code = codeIn(await mail.take('confirmed@example.test', /code/));
    });
    wardkeep.advance(16 * 60);
    await send(client, '/verify/email');
    await send(await signedIn(wardkeep, await addPerson(wardkeep)), '/enrol/email');
  },

  async 'shared links, tokens and contacts'({ wardkeep }, send) {
    const [clerk, visitor] = [await member(wardkeep, 'clerk'), wardkeep.client()];
    await send(clerk, '/tokens', { name: 'Script' });
    const { id } = await callsOf(clerk)('POST /records/people', { fields: { email: 'linked@example.test' } });
    const record = `/v1/records/people/${id}`;
    await send(visitor, '/view', {}, at((await addLink(clerk, record, { fields: ['email'] })).url));
    const portal = await addLink(clerk, record, { kind: 'upload' });
    await sendToPortal(visitor, portal.token, 'A scan');
    await send(visitor, '/upload', {}, at(portal.url));
    await send(visitor, '/upload/submit', {}, async (page) => {
      await at(portal.url)(page);
      await fillIn(page, {}, 'Start');
      await page.waitForURL(/result=/);
    });

    const [keeper, friend] = [await addUser(wardkeep, ['clerk']), await addUser(wardkeep, ['member'])];
    await send(keeper.session, '/encrypted');
    await send(keeper.session, '/contacts/invite', { email: 'anyone@example.test' });
    const { url } = await callsOf(keeper.http)('POST /contacts', { email: friend.email });
    await send(friend.session, '/contacts/answer', { accept: 'true' }, at(url));
  },

  async 'creating things in the console'({ wardkeep, serviceUrl: url }, send) {
    const admin = await signedInAdmin(wardkeep, { roles: ['super_admin'] });
    await send(admin, '/people/new', { email: 'added@example.test', password });
    await send(admin, '/invitations', { email: 'invited@example.test' });
    await send(admin, '/roles/_new', { name: 'porter' });
    await send(admin, '/groups', { name: 'Porters' });
    await send(admin, '/tokens/new', { name: 'Importer', role: 'member' });
    await send(admin, '/connections/_new', { name: 'billing', url, secret: 'a-key-for-billing' });
    await send(admin, '/alerts/rules', { name: 'Duty', type: 'mail', to: 'duty@example.test' });
    await send(admin, '/mfa-policy/tenant', { tenant: 'enrolled' });
    await send(admin, '/mfa-policy/installation', { installation: 'sensitive' });
    await send(admin, '/tenants', { name: 'annex' });
    const { id } = await callsOf(admin)('POST /tenants', { name: 'branch' });
    await send(admin, `/tenants/${id}/admins`, { email: 'branch@example.test', password });
    await send(admin, `/tenants/${id}/state`);
  },

  async 'the console’s forms that need a problem to solve'({ wardkeep }, send) {
    const [admin, clerk] = [await signedInAdmin(wardkeep), await member(wardkeep, 'clerk')];
    const [call, { id, email }] = [callsOf(admin), clerk.person];
    const subject = 'disputed@example.test';
    const record = await callsOf(clerk)('POST /records/people', { fields: { email: subject } });
    await call('POST /privacy/holds', { subject, reason: 'A dispute' });
    await send(admin, '/holds/lift', {}, pageOf(admin, `/holds/records?recordId=${record.id}`));
    await send(admin, '/holds/new', { subject, reason: 'Another dispute' });
    await send(admin, '/holds/lift-set');

    await send(admin, `/privacy/erasures/${(await call('POST /privacy/erase', { subject })).id}/close`);

    const group = `/groups/${(await call('POST /groups', { name: 'Leads' })).id}`;
    await call(`PUT ${group}/members/${id}`);
    await send(admin, `${group}/members/change`);

    await race(() => wardkeep.client().post('/v1/auth/login', { email, password: newPassword }), 5);
    await send(admin, `/people/${id}/unlock`);
    await send(admin, `/people/${id}/factors`);

    const destination = { type: 'webhook', url: `${wardkeep.services.urls.public}/wardkeep/no-receiver` };
    const rule = await call('POST /alert-rules', {
      name: 'Broken',
      destination,
      events: { actions: ['audit.verify'] },
    });
    await call(`POST /alert-rules/${rule.id}/test`);
    await vi.waitUntil(async () => (await admin.get(`/alerts/rules/${rule.id}`)).text.includes('/retry'), patiently);
    await send(admin, `/alerts/rules/${rule.id}/retry`);
  },

  async 'the console’s forms for links, erasures and changes'({ wardkeep, serviceUrl: url }, send) {
    const [admin, clerk] = [await signedInAdmin(wardkeep, { roles: ['super_admin'] }), await member(wardkeep, 'clerk')];
    const [call, subject] = [callsOf(admin), 'erased@example.test'];
    const record = await callsOf(clerk)('POST /records/people', { fields: { email: subject } });
    const { id: linkId } = await addLink(clerk, `/v1/records/people/${record.id}`);
    await send(admin, '/links/revoke', { linkId }, pageOf(admin, '/links?expiry=any'));
    await send(admin, '/privacy/erase', {}, async (page) => {
      await pageOf(admin, '/privacy')(page);
      await page.locator('[name=subject]').fill(subject);
      await page.keyboard.press('Enter');
      await page.waitForURL(/result=/);
    });

    await call('PUT /connections/mapping', { url, secret: 'a-key-for-mapping' });
    await send(admin, '/connections/mapping', { secret: 'another-key-for-mapping' });
    const destination = { type: 'webhook', url };
    const { id } = await call('POST /alert-rules', { name: 'Day', destination, events: { actions: ['audit.verify'] } });
    await send(admin, `/alerts/rules/${id}`, { name: 'Night' });
    await call(`POST /alert-rules/${id}/test`);
    const resendPath = async () => /\/alerts\/deliveries\/[\w-]+\/resend/.exec((await admin.get('/alerts')).text)?.[0];
    await send(admin, await vi.waitUntil(resendPath, patiently));
  },

  async 'keys, and what a restore has suspended'({ wardkeep }, send) {
    const admin = await signedInAdmin(wardkeep, { roles: ['super_admin'] });
    const call = callsOf(admin);
    for (const path of ['/suspended/confirm', '/suspended/confirm-all']) {
      const { id } = await call('POST /tokens', { name: 'Restored', role: 'member' });
      await wardkeep.sql(
        "INSERT INTO suspensions (tenant_id, id, kind) SELECT tenant_id, id, 'token' FROM tokens WHERE id = $1",
        [id],
      );
      await send(admin, path);
    }
    await call('POST /keys/backups');
    await send(admin, '/keys/forget-backup');
    await send(admin, '/keys/rotate');
    await finishRotation(await wardkeep.operator());
    await send(admin, '/keys/retire');
  },
};
