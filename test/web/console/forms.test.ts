import { expect, test } from 'vitest';
import { type Answer, outcome } from '../../support/client.js';
import { formIn, submit } from '../../support/forms.js';
import { finishRotation, recordBackup, systemContext, transact } from '../../support/internals.js';
import { addPerson, enrolTotp, nextCode, password, signedIn, signedInAdmin } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { receiverForFile } from '../../support/webhook-receiver.js';
import { awkward, consoleSettings, furnish } from './furnished.js';

const service = await receiverForFile();
const wardkeep = await wardkeepForFile({ ...consoleSettings, outbound: { allowNetworks: ['127.0.0.1'] } });
const made = await furnish(wardkeep);
const boss = await addPerson(wardkeep, { roles: ['super_admin'] });
const admin = await signedIn(wardkeep, boss, 'admin');

const send = async (page: string, action: string, typed?: Record<string, string>) =>
  submit(admin, await admin.get(page), action, typed);

/** Sends a form that must succeed, and gives the page that it leads to. */
async function done(...form: Parameters<typeof send>): Promise<string> {
  const { headers, text } = await send(...form);
  expect(headers.location ?? /role="alert">(.*?)</.exec(text)?.[1]).toMatch(/^\/admin\/.*\?done=/);
  return String(headers.location).replace(/^\/admin|\?.*/g, '');
}

const api = async (path: string) => (await admin.get(`/v1${path}`)).body;
const shown = async (path: string) => (await admin.get(path)).text;
const signIn = (email: string, password: string) => wardkeep.client().post('/v1/auth/login', { email, password });

test('an auditor sees every page of the tenant without its controls, and each change is refused', async () => {
  const auditor = await signedInAdmin(wardkeep, { roles: ['auditor'] });
  const actions = new Set<string | undefined>();
  for (const path of made.inTenant) {
    const { status, text } = await auditor.get(path);
    expect([path, status]).toEqual([path, 200]);
    expect(text).not.toMatch(/<img src=x|not-shown-anywhere|href="[^"]*\/_?new/);
    for (const [, action] of text.matchAll(/<form[^>]* action="\/admin(.*?)"/g)) actions.add(action);
  }
  expect([...actions].sort()).toEqual(['/access-tester', '/people/search', '/sign-out']);

  const form = formIn(auditor, await auditor.get('/people'), '/sign-out');
  const consolePages = wardkeep.site.routes.filter(
    ({ permission, refuse }) => refuse && permission.startsWith('admin.'),
  );
  const changes = consolePages.filter(
    ({ at }) => at.startsWith('POST') && !actions.has(at.slice(5)) && !at.startsWith('POST /audit'),
  );
  expect(changes.length).toBeGreaterThan(35);
  for (const { at } of changes) {
    const { status, text } = await auditor.send('POST', at.slice(5).replace(/:\w+/g, made.leaver.id), { form });
    expect([at, status, text.includes('This needs the permission')]).toEqual([at, 403, true]);
  }
  for (const path of [...made.forAdding, ...made.ofInstallation]) expect((await auditor.get(path)).status).toBe(403);
});

test('a refusal calls each field by its label', async () => {
  const { text } = await send('/tokens/new', '/tokens/new', { name: ' ', networks: '10.0.0.0/8, the office' });
  expect(/role="alert">(.*?)</.exec(text)?.[1]).toMatch(/\(Name: .*; Only from these networks: /);
});

test('the overview counts share links that never expire', async () => {
  expect((await api('/overview')).posture).toContainEqual({ check: 'lastingLinks', ok: false, count: 1 });
  expect(await shown('/')).toContain('1 share link never expires');
});

test('the page of a person or a record leads to all that happened to them', async () => {
  await wardkeep.entries();
  const timelineOf = async (path: string) =>
    shown(/"\/admin([^"]*)"[^>]*>\w+ timeline/.exec(await shown(path))?.[1] ?? '');
  expect(await timelineOf(`/people/${made.leaver.id}`)).toContain(`The operator disabled ${made.leaver.email}.`);
  expect(await timelineOf(`/records/customers/${made.record}`)).toContain(
    `created a link to record ${made.record.slice(0, 8)}.`,
  );
});

test('a refused form keeps what was typed, but for the password', async () => {
  const typed = { email: 'new@example.test', name: awkward, password: 'too short', 'roles.clerk': 'on' };
  const refused = await send('/people/new', '/people/new', typed);
  expect(refused.text).toContain('role="alert"');
  expect(formIn(admin, refused, '/people/new')).toMatchObject({ ...typed, password: '', 'roles.clerk': '' });
  const created = await submit(admin, refused, '/people/new', { password });
  expect(await api(String(created.headers.location).replace(/^\/admin\/people(.*)\?.*/, '/users$1'))).toMatchObject({
    name: awkward,
    roles: ['clerk', 'member'],
  });
});

test('people are found by parts of their name or address, a page at a time', async () => {
  const people = [await addPerson(wardkeep, { name: 'Åsa Öberg' }), await addPerson(wardkeep, { name: 'Asa Oberg' })];
  const found = await send('/people', '/people/search', { text: ' oberg ÅSA ' });
  for (const { email } of people) expect(found.text).toContain(email);
  expect(found.text).not.toContain(made.leaver.email);
  const search = async (input: object) => (await admin.post('/v1/users/search', input)).body;
  const first = await search({ text: 'oberg', limit: 1 });
  const second = await search({ text: 'oberg', limit: 1, cursor: first.next });
  expect([first.items[0].id, second.items[0].id, second.next]).toEqual([people[1]?.id, people[0]?.id, null]);
  expect((await search({ text: boss.email.toUpperCase() })).items).toMatchObject([{ id: boss.id }]);
});

test('an admin recovers, disables and removes someone', async () => {
  const person = await addPerson(wardkeep);
  const [at, user, chosen] = [`/people/${person.id}`, `/users/${person.id}`, 'lantern orchard pebble thunder'];
  const session = await signedIn(wardkeep, person);
  await enrolTotp(wardkeep, session, person);
  await done(at, `${at}/sessions`);
  expect(outcome(await session.get('/v1/me'))).toBe('401 unauthenticated');
  await done(at, `${at}/factors`);
  expect((await api(user)).hasFactor).toBe(false);
  await done(at, `${at}/password`, { password: chosen });
  for (let tries = 0; tries < 5; tries++) await signIn(person.email, password);
  expect((await api(user)).locked).toBe(true);
  await done(at, `${at}/unlock`);
  expect(outcome(await signIn(person.email, chosen))).toBe('200');
  for (const state of ['disabled', 'active']) {
    await done(at, `${at}/state`);
    expect((await api(user)).state).toBe(state);
  }
  await done(at, `${at}/remove`);
  expect((await api(user)).code).toBe('not_found');
});

test('recovery is neither offered nor done on oneself', async () => {
  const at = `/people/${boss.id}`;
  const page = await admin.get(at);
  const form = { ...formIn(admin, page, '/sign-out'), password };
  for (const action of ['password', 'factors', 'sessions', 'unlock']) {
    expect(page.text).not.toContain(`${at}/${action}`);
    expect((await admin.send('POST', `${at}/${action}`, { form })).text).toContain('to your own account');
  }
});

test('a role is defined, granted, traced, tested, changed and taken away', async () => {
  const person = await addPerson(wardkeep, { roles: [] });
  const at = `/people/${person.id}`;
  const role = await done('/roles/_new', '/roles/_new', { name: 'lead ', 'inherits.clerk': 'on', led: 'a:b,\r\nc:d' });
  await done(role, role, { own: 'notes:*' });
  expect(await api(role)).toMatchObject({ inherits: ['clerk', 'member'], led: ['a:b', 'c:d'], own: ['notes:*'] });
  await done(at, `${at}/roles`, { role: 'lead', expiresAt: '2099-01-01' });
  for (const text of ['lead, through clerk', `by ${boss.email}`, '2099-01-01', `/admin/audit?about=${person.id}`]) {
    expect(await shown(at)).toContain(text);
  }
  const ask = async (wanted: string) =>
    (await send('/access-tester', '/access-tester', { who: person.email, wanted })).text;
  expect(await ask('customers:read')).toMatch(/Allowed.*through clerk/);
  expect(await ask('post /reports')).toContain('The rule');
  await done(at, `${at}/roles/withdraw`);
  expect(await ask('customers:read')).toMatch(/Denied.*none of their roles/);
  await done(role, `${role}/delete`);
  expect((await api(role)).code).toBe('not_found');
});

test('a group gets a lead, is renamed and is deleted', async () => {
  const at = await done('/groups', '/groups', { name: 'Sales' });
  await done(at, `${at}/members`, { email: made.leaver.email, position: 'lead' });
  expect((await api(`${at}/members`)).items).toMatchObject([{ id: made.leaver.id, lead: true }]);
  await done(at, `${at}/members/remove`);
  await done(at, `${at}/name`, { name: '営業' });
  expect(await api(at)).toMatchObject({ name: '営業', members: 0 });
  await done(at, `${at}/delete`);
  expect((await api(at)).code).toBe('not_found');
});

test('a long list is paged', async () => {
  for (let number = 0; number < 51; number++) await admin.post('/v1/groups', { name: `Team ${number}` });
  const first = await shown('/groups');
  const second = await shown(/href="\/admin([^"]*)"[^>]*>Next page/.exec(first)?.[1] ?? '');
  expect(new Set((first + second).match(/Team \d+/g)).size).toBe(51);
  expect(second).not.toContain('Next page');
});

test('a token is shown once, then deactivated, rotated and revoked', async () => {
  const secretIn = ({ text }: Answer) => /data-copy="(.*?)"/.exec(text)?.[1] ?? '';
  const use = (token: string) => wardkeep.client('public', { token }).get('/v1/auth/token');
  const first = secretIn(await send('/tokens/new', '/tokens/new', { name: 'Importer', role: 'clerk' }));
  const at = `/tokens/${(await use(first)).body.id}`;
  expect((await shown(at)) + (await shown('/tokens'))).not.toContain(first);
  for (const status of [401, 200]) {
    await done(at, `${at}/state`);
    expect((await use(first)).status).toBe(status);
  }
  const second = secretIn(await send(at, `${at}/rotate`));
  expect([(await use(first)).status, (await use(second)).status]).toEqual([401, 200]);
  await done(at, `${at}/revoke`);
  expect((await use(second)).status).toBe(401);
});

test('a connection keeps its settings and its secret through an edit', async () => {
  const secret = 'sk_live_4417_marker';
  const typed = { name: 'shop', url: service.url, secret, auth: 'header', authName: 'X-Key', prefix: 'Key ' };
  const lists = { allow: 'get, POST /orders/**\r\n', headers: 'Api-Version: 2', 'follow.redirects': 'on' };
  const adding = ['/connections/_new', '/connections/_new'] as const;
  const refused = await send(...adding, { ...typed, allow: 'orders' });
  expect([refused.text.includes('line 1 of'), refused.text.includes(secret)]).toEqual([true, false]);
  const at = await done(...adding, { ...typed, ...lists });
  expect((await send(...adding, typed)).status).toBe(409);
  const { updatedAt: _, ...before } = await api(at);
  await done(at, at, { testPath: '/ping' });
  expect(await api(at)).toMatchObject({ ...before, testPath: '/ping', followRedirects: true });
  expect((await send(at, `${at}/test`)).text).toContain('The service answered 204.');
  expect(service.at('/ping')[0]?.headers).toMatchObject({ 'x-key': `Key ${secret}`, 'api-version': '2' });
  await done(at, `${at}/clear`);
  expect((await api(at)).hasSecret).toBe(false);
  await done(at, `${at}/delete`);
  expect((await api(at)).code).toBe('not_found');
});

test('an ownerless record is kept, reassigned, held and deleted, and a link without expiry is revoked', async () => {
  const at = `/records/customers/${made.spare}`;
  expect(await shown('/records')).toContain('2 to decide');
  await done(at, `${at}/leave`);
  expect(await shown('/records')).toContain('1 to decide');
  await done(at, `${at}/owner`, { email: boss.email });
  expect(await api(at)).toMatchObject({ ownerId: boss.id, ownerless: false });
  await done(`/holds/new?collection=customers&recordId=${made.spare}`, '/holds/new', { reason: 'Inquiry' });
  expect((await send(at, `${at}/delete`)).text).toContain('role="alert"');
  const [hold] = (await api(`/privacy/holds?recordId=${made.spare}`)).items;
  await done('/holds', '/holds/lift-set', { id: hold.setId });
  await done(at, `${at}/delete`);
  expect((await api(at)).code).toBe('not_found');
  await send('/links?expiry=never', '/links/revoke?expiry=never');
  expect((await api('/links')).items).toEqual([]);
});

test('an erasure is previewed first, and what waits can be withdrawn', async () => {
  const person = await addPerson(wardkeep);
  const preview = await send('/privacy', '/privacy/preview', { subject: person.email });
  expect((await api(`/users/${person.id}`)).state).toBe('active');
  expect((await submit(admin, preview, '/privacy/erase')).headers.location).toContain('/privacy/erasures/');
  expect((await api(`/users/${person.id}`)).code).toBe('not_found');

  await done('/holds/new', '/holds/new', { subject: 'held@example.test', reason: 'Dispute', until: '2099-01-01' });
  expect((await send('/privacy', '/privacy/preview', { subject: 'held@example.test' })).text).toContain('a legal hold');
  const at = `/privacy/erasures/${made.erasure.id}`;
  await done(at, `${at}/withdraw`);
  expect((await api(at)).state).toBe('withdrawn');
});

test('a tenant is created, given an admin and suspended', async () => {
  const at = await done('/tenants', '/tenants', { name: 'globex' });
  await done(at, `${at}/admins`, { email: 'first@example.test', password });
  expect((await signIn('first@example.test', password)).status).toBe(200);
  await done(at, `${at}/state`);
  expect((await signIn('first@example.test', password)).body.code).toBe('account_inactive');
});

test('keys are rotated, an old column key retired and a backup forgotten', async () => {
  await done('/keys', '/keys/rotate');
  await finishRotation(systemContext(wardkeep.services));
  await done('/keys', '/keys/retire');
  const { masterKeyId, tenantKeys } = await api('/keys');
  expect(tenantKeys).toContainEqual(expect.objectContaining({ purpose: 'column', version: 1, state: 'retired' }));
  await transact(systemContext(wardkeep.services), (tx) => recordBackup(tx, masterKeyId));
  await done('/keys', '/keys/forget-backup');
  expect((await api('/keys')).backups).toEqual([]);
});

test('a change with stale proof asks for step-up, and then continues', async () => {
  await done('/mfa-policy', '/mfa-policy/installation', { installation: 'sensitive' });
  wardkeep.advance(16 * 60);
  const prompt = await send('/mfa-policy', '/mfa-policy/tenant', { tenant: 'everyone' });
  expect(await api('/mfa-policy')).toMatchObject({ inForce: 'sensitive' });
  const form = { ...formIn(admin, prompt, '/verify'), code: nextCode(wardkeep, boss.totp) };
  const { headers } = await admin.send('POST', '/verify', { form });
  await admin.raw('POST', String(headers.location), { form });
  expect(await api('/mfa-policy')).toMatchObject({ installation: 'sensitive', tenant: 'everyone' });
});
