import { expect, vi } from 'vitest';
import { routesOn } from '../../../src/web/site.js';
import { member } from '../../sharing/approvals/secrets.js';
import { addRecord, addStream, addUser } from '../../sharing/end-to-end/setup.js';
import { addFile, addLink, tokenIn } from '../../sharing/links/sharing.js';
import { enrolPasskey } from '../../support/authenticator.js';
import type { Client } from '../../support/client.js';
import { formIn, formTokenOf } from '../../support/forms.js';
import type { Listener } from '../../support/internals.js';
import { patiently } from '../../support/mail-server.js';
import { addPerson, enrolTotp, password, signedIn, signedInAdmin } from '../../support/people.js';
import { roundTrip, someone } from '../../support/single-sign-on.js';
import { site } from '../../support/site.js';
import { callsOf, type Stage, type Tour } from './stage.js';

/** Pages that must open, and forms that must be accepted. */
async function pagesOf(client: Client) {
  const formToken = await formTokenOf(client);
  return {
    async open(...paths: string[]) {
      for (const path of paths) expect((await client.get(path)).status, path).toBe(200);
    },
    async send(path: string, fields: Record<string, string> = {}) {
      const { status, text } = await client.send('POST', path, { form: { ...fields, formToken } });
      expect([200, 303], `${path}: ${/<main.*/s.exec(text)?.[0]}`).toContain(status);
    },
  };
}

/** The pages that take no parameter, such as lists. They come from the route table, so new ones are opened too. */
const plainPagesOn = ({ wardkeep }: Stage, listener: Listener): string[] =>
  routesOn(site, wardkeep.services.config, listener)
    .filter(({ refuse, permission }) => refuse && permission !== 'anyone' && permission !== 'signing-in')
    .flatMap(({ at }) => /^GET ([^:]+)$/.exec(at)?.[1] ?? []);

const ownAccount =
  (listener: Listener): Tour =>
  async ({ wardkeep, issuer }) => {
    const person = await addPerson(wardkeep, { roles: ['admin'] });
    const client = await signedIn(wardkeep, person, listener);
    if (!person.totp) await enrolTotp(wardkeep, client, person);
    const [call, { open, send }] = [callsOf(client), await pagesOf(client)];
    const factor = `/account/factors/${(await enrolPasskey(client)).factorId}`;
    await open(factor);
    await send(factor, { name: 'Spare' });
    await send(`${factor}/remove`);

    await signedIn(wardkeep, person, listener);
    const { items: sessions } = await call('GET /me/sessions');
    await send('/account/sessions/end', { id: sessions.find(({ current }: { current: boolean }) => !current).id });
    await roundTrip(client, await client.post('/v1/auth/providers/corp/link'), issuer.visitor(someone()));
    await send('/account/identities/unlink', { id: (await call('GET /me/identities')).items[0].id });

    const tenant = `pages-${listener}`;
    await callsOf(await signedInAdmin(wardkeep, { roles: ['super_admin'] }))('POST /tenants', { name: tenant });
    await callsOf(await signedInAdmin(wardkeep, { tenant }))(`PUT /offers/${person.id}`, { roles: ['admin'] });
    await send('/your-tenants/answer', { tenant, accept: 'true' });
    await send('/your-tenants/switch', { tenant });
  };

export const pageTours: Record<string, Tour> = {
  'the pages of one’s own account': ownAccount('public'),
  'the pages of an admin’s own account': ownAccount('admin'),

  async 'the pages for a new address and personal tokens'({ wardkeep, mail }) {
    const client = await signedIn(wardkeep, await addPerson(wardkeep));
    const [call, { open, send }] = [callsOf(client), await pagesOf(client)];
    const newToken = async () => `/tokens/${(await call('POST /me/tokens', { name: 'Script' })).id}`;
    const token = await newToken();
    await open('/tokens', token);
    await send(`${token}/state`, { state: 'deactivated' });
    await send(`${token}/revoke`);
    await send(`${await newToken()}/rotate`, { hours: '1' });
    await send('/account/email', { email: 'moved@example.test' });
    await send('/account/email/confirm', { token: (await mail.take('moved@example.test')).token });
  },

  async 'the record browser'(stage) {
    const client = await member(stage.wardkeep, 'clerk');
    const [call, { open, send }] = [callsOf(client), await pagesOf(client)];
    const email = 'browsed@example.test';
    const record = `/records/people/${(await call('POST /records/people', { fields: { email } })).id}`;
    const fileId = await addFile(client, `/v1${record}`, 'a.txt', 'A letter');
    const { id: linkId } = await addLink(client, `/v1${record}`);
    await open('/records/people', '/records/people/new', ...plainPagesOn(stage, 'public'));
    await open(...['', '/edit', '/links', '/links/view', '/links/upload'].map((page) => record + page));
    const admin = callsOf(await signedInAdmin(stage.wardkeep));
    const { id: groupId } = await admin('POST /groups', { name: 'Browsers' });
    await admin(`PUT /groups/${groupId}/members/${client.person.id}`);
    await send('/records/people/new', { groupId });
    await send('/records/people/search', { by: 'email', wanted: email });
    await send(`${record}/links/view`, { hours: '24', 'field.email': 'on' });
    await send(`${record}/links/upload`, { hours: '24', required: 'Passport' });
    await send(`${record}/links/revoke`, { linkId });
    await send(`${record}/delete-file`, { fileId });
    const edit = `${record}/edit`;
    await send(edit, { ...formIn(client, await client.get(edit), edit), 'value.note': 'Pays late' });
    await send(`${record}/close`);
    await send(`${record}/delete`);
  },

  async 'the pages for approvals'({ wardkeep }) {
    const client = await member(wardkeep, 'clerk');
    const [call, { open, send }] = [callsOf(client), await pagesOf(client)];
    const approver = await pagesOf(await member(wardkeep, 'approver'));
    const { id } = await call('POST /records/safes', { fields: { code: '4471' }, environment: 'staging' });
    await addFile(client, `/v1/records/safes/${id}`, 'deed.txt', 'A deed');
    await open('/reveal/safes', `/reveal/safes/${id}`);
    await send(`/reveal/safes/${id}/direct`, { 'field.code': 'on' });
    async function ask(wanted: Record<string, string> = { 'field.code': 'on' }) {
      await send(`/reveal/safes/${id}`, { reason: 'To rotate it', ...wanted });
      const { items } = await call('GET /approvals');
      return `/approvals/${items.find(({ state }: { state: string }) => state === 'pending').id}`;
    }
    await approver.send(`${await ask()}/reject`);
    await send(`${await ask()}/cancel`);
    for (const step of ['reveal', 'reveal-files']) {
      const request = await ask(step === 'reveal' ? undefined : { files: 'on' });
      await approver.open('/approvals', request);
      await approver.send(`${request}/approve`);
      await send(`${request}/${step}`);
    }
  },

  async 'the pages for contacts and end-to-end records'({ wardkeep }) {
    const [keeper, friend] = [await addUser(wardkeep, ['clerk']), await addUser(wardkeep, ['member'])];
    const [own, contact] = [await pagesOf(keeper.session), await pagesOf(friend.session)];
    const { id: contactId, url } = await callsOf(keeper.http)('POST /contacts', { email: friend.email });
    await contact.send('/contacts/invitation', { token: tokenIn(url) });
    await contact.send('/contacts/answer', { token: tokenIn(url), accept: 'true' });
    const { identity } = keeper;
    await keeper.client.confirmKey(contactId, { identity, fingerprint: friend.identity.fingerprint });
    const record = await addRecord(keeper);
    const streamId = await addStream(keeper, record);
    await keeper.client.share(record, { identity, contactId, purpose: 'In case' });
    await own.open('/contacts', '/encrypted', `/encrypted/diary/${record.id}`);
    await contact.open('/shared-with-me', `/shared-with-me/diary/${record.id}`);
    const { items } = await callsOf(keeper.http)(`GET /records/diary/${record.id}/grants`);
    await own.send(`/encrypted/diary/${record.id}/revoke`, { grantId: items[0].id });
    await own.send(`/encrypted/diary/${record.id}/delete-stream`, { streamId });
    await own.send('/contacts/end', { id: contactId });
    await contact.send('/contacts/retire-key', { id: friend.keyId, state: 'lost' });
  },

  async 'the console’s pages for people, roles, groups and tokens'(stage) {
    const client = await signedInAdmin(stage.wardkeep);
    const [call, { open, send }] = [callsOf(client), await pagesOf(client)];
    const { id, email } = await addPerson(stage.wardkeep);
    const [person, role] = [`/people/${id}`, '/roles/filer'];
    const group = `/groups/${(await call('POST /groups', { name: 'Filing' })).id}`;
    const newToken = async () => `/tokens/${(await call('POST /tokens', { name: 'Robot', role: 'member' })).id}`;
    const token = await newToken();
    await call('POST /roles', { name: 'filer' });
    await open(person, role, group, token, `/audit?actor=${id}`);
    await send('/people/search', { text: email.slice(0, 8) });
    await send('/access-tester', { who: email, wanted: 'people:read' });
    await send('/audit', { actor: email });
    await send(role, { tenant: 'people:read' });
    await send(`${person}/roles`, { role: 'filer' });
    await send(`${person}/roles/withdraw`, { withdrawn: 'filer' });
    await send(`${group}/members`, { email });
    await send(`${group}/members/change`, { userId: id, lead: 'true' });
    await send(`${group}/members/remove`, { userId: id });
    await send(`${group}/name`, { name: 'Archiving' });
    await send(`${person}/password`, { password });
    for (const action of ['unlock', 'factors', 'sessions']) await send(`${person}/${action}`);
    await send(`${person}/state`, { state: 'disabled' });
    await send(`${token}/state`, { state: 'deactivated' });
    await send(`${await newToken()}/rotate`, { hours: '1' });
    await send('/invitations/revoke', { id: (await call('POST /invitations', { email: 'asked@example.test' })).id });
    for (const path of [`${person}/remove`, `${role}/delete`, `${group}/delete`, `${token}/revoke`]) await send(path);
    await send('/mfa-policy/tenant', { tenant: (await call('GET /mfa-policy')).tenant });
    await send('/people/sessions');
  },

  async 'the console’s pages for records, privacy, connections and alerts'(stage) {
    const { wardkeep, serviceUrl: url } = stage;
    const client = await signedInAdmin(wardkeep, { roles: ['super_admin'] });
    const [call, { open, send }] = [callsOf(client), await pagesOf(client)];
    const [clerk, heir] = [await member(wardkeep, 'clerk'), await addPerson(wardkeep)];
    const subject = 'held@example.test';
    const { id: recordId } = await callsOf(clerk)('POST /records/people', { fields: { email: subject } });
    const record = `/records/people/${recordId}`;
    const { id: linkId } = await addLink(clerk, `/v1${record}`);
    await send('/holds/new', { collection: 'people', recordId, reason: 'A dispute' });
    await send('/privacy/preview', { subject });
    await open('/links');
    await send('/links/revoke', { linkId });
    await send('/privacy/erase', { subject: (await addPerson(wardkeep)).email });
    const erasure = `/privacy/erasures/${(await call('POST /privacy/erase', { subject })).id}`;

    const connection = '/connections/shipping';
    await call(`PUT ${connection}`, { url, secret: 'a-key-for-shipping' });
    const events = { actions: ['audit.verify'] };
    const { id: ruleId } = await call('POST /alert-rules', {
      name: 'Desk',
      destination: { type: 'webhook', url },
      events,
    });
    const rule = `/alerts/rules/${ruleId}`;
    await send(`${rule}/test`);
    await send('/audit/verify');
    const deliveries = `GET /alert-deliveries?ruleId=${ruleId}`;
    const delivery = await vi.waitUntil(async () => (await call(deliveries)).items[0], patiently);
    await send(`/alerts/deliveries/${delivery.id}/resend`);
    await send(`${rule}/retry`);
    const { length } = await wardkeep.entries();
    await open(...plainPagesOn(stage, 'admin'), '/records/people', record, erasure, connection, rule);
    // Positions count from zero in each tenant's log, and the outsider's is shorter.
    await open(`/audit/entries/${length - 1}`);

    await send(`${erasure}/close`, { collection: 'people', recordId });
    await send(`${connection}/test`);
    await send(connection, formIn(client, await client.get(connection), connection));
    await send(rule, formIn(client, await client.get(rule), rule));
    await send(`${rule}/state`, { enabled: 'false' });
    for (const path of [`${connection}/clear`, `${connection}/delete`, `${rule}/delete`, `${erasure}/withdraw`])
      await send(path);
    await send('/holds/lift', { id: (await call(`GET /privacy/holds?recordId=${recordId}`)).items[0].id });
    const [{ setId }] = (await call('POST /privacy/holds', { subject, reason: 'Another dispute' })).items;
    await send('/holds/lift-set', { id: setId });
    await send(`${record}/owner`, { email: heir.email, reason: 'handover' });
    await call(`PUT /users/${heir.id}/state`, { state: 'disabled' });
    await send(`${record}/leave`, { leftBecause: 'owner_left' });
    await send(`${record}/delete`);
  },
};
