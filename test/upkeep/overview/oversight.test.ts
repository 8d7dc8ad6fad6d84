import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { envOf, runCli } from '../../support/cli.js';
import { outcome } from '../../support/client.js';
import { destination, submit } from '../../support/forms.js';
import { audit, createToken, parseConfig, siteName, transact } from '../../support/internals.js';
import { mailServerForFile } from '../../support/mail-server.js';
import { addPerson, enrolTotp, signedIn, signedInAdmin } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const folder = mkdtempSync(join(tmpdir(), 'wardkeep-brand-'));
afterAll(() => rmSync(folder, { recursive: true }));
const [logo, drawing] = [join(folder, 'logo.svg'), '<svg xmlns="http://www.w3.org/2000/svg"/>'];
writeFileSync(logo, drawing);

const mail = await mailServerForFile();
const wardkeep = await wardkeepForFile({ mail: mail.settings, brand: { name: 'Äcme <b>', logo, colour: '#ff0' } });
const admin = await signedInAdmin(wardkeep, { roles: ['super_admin'] });
const auditor = await signedInAdmin(wardkeep, { roles: ['auditor'] });

async function overview(query = '') {
  await wardkeep.entries();
  return (await admin.get(`/v1/overview${query}`)).body;
}

const finding = async (name: string) =>
  (await overview()).posture.find(({ check }: { check: string }) => check === name);

test('the overview counts sign-ins, refusals, factors and locks', async () => {
  const person = await addPerson(wardkeep);
  for (let guess = 0; guess < 5; guess++) {
    await wardkeep.client().post('/v1/auth/login', { email: person.email, password: 'wrong' });
  }
  const { people, log } = await overview('?span=day');
  expect(people).toEqual({ active: 3, withFactor: 2, locked: 1 });
  expect(log.activity).toHaveLength(24);
  const { text } = await admin.get('/');
  expect(text).toContain('aria-label="2 sign-ins and 5 refusals"');
  expect(text).toContain('66%');
});

test('the posture list says what to fix, until it is fixed', async () => {
  await createToken(await wardkeep.operator(), { name: 'For ever', role: 'member', expiresAt: null });
  expect((await overview()).posture).toMatchObject([
    { check: 'adminFactors', ok: false, count: 2 },
    { check: 'lastingTokens', ok: false, count: 1 },
    { check: 'backup', ok: false },
    { check: 'outsideCheckpoint', ok: false },
    { check: 'lastingLinks', ok: true },
    { check: 'oldKey', ok: true },
    { check: 'sealing', ok: true },
    { check: 'alerts', ok: true },
  ]);
  expect(outcome(await auditor.post('/v1/keys/backups', {}))).toBe('403 forbidden');
  expect(outcome(await admin.post('/v1/keys/backups', {}))).toBe('201');
  expect(await finding('backup')).toMatchObject({ ok: true });

  await wardkeep.sql("UPDATE backups SET created_at = now() - interval '8 days'");
  await wardkeep.sql("UPDATE keys SET created_at = now() - interval '2 years'");
  const { text } = await admin.get('/');
  expect(text).toContain('No backup was recorded');
  expect(text).toContain('The keys are more than 365 days old');
  expect((await auditor.get('/')).text).not.toContain('backup');
});

test('the overview shows the latest critical events, and no others', async () => {
  await transact(await wardkeep.operator(), (tx) =>
    audit(tx, { action: 'keys.master_change', resource: { type: 'key', id: null }, severity: 'critical' }),
  );
  await wardkeep.entries();
  const { text } = await admin.get('/');
  expect(text).toMatch(/Critical events.*The operator changed the master key/s);
  expect(text).not.toContain('signed in.');
});

test('a backup that a script records on the command line counts', async () => {
  await wardkeep.sql('DELETE FROM backups');
  const { status, stdout } = await runCli('keys record-backup', { env: envOf(wardkeep) });
  const [{ id, master_key_id } = {}] = await wardkeep.sql('SELECT id, master_key_id FROM backups');
  expect([status, stdout]).toEqual([0, `Backup ${id} is recorded. It needs the master key ${master_key_id}.\n`]);
  expect(await finding('backup')).toMatchObject({ ok: true });
});

test('verifying from the page takes a pasted checkpoint, and shows on the overview', async () => {
  const [{ checkpoint } = {}] = await wardkeep.sql(
    'SELECT checkpoint FROM audit_heads JOIN tenants ON id = tenant_id WHERE name = $1',
    ['default'],
  );
  const page = await auditor.get('/audit/verify');
  expect((await submit(auditor, page, '/audit/verify', { since: 'nonsense' })).status).toBe(400);
  expect((await overview()).log.verification).toBeNull();
  const verified = await submit(auditor, page, '/audit/verify', { since: checkpoint.trim().replaceAll('\n', '\r\n') });
  expect(verified.text).toContain('They extend the earlier checkpoint');
  expect((await overview()).log.verification.size).toBeGreaterThan(0);
});

test('an auditor filters by address, which stays out of the URL, and follows an entry to its proof', async () => {
  const person = await addPerson(wardkeep);
  await signedIn(wardkeep, person);
  await wardkeep.entries();
  const start = await auditor.get('/audit');
  const filtered = await submit(auditor, start, '/audit', { actor: person.email.toUpperCase(), outcome: 'any' });
  expect(destination(filtered)).toBe(`/admin/audit?actor=${person.id}`);
  const refused = await submit(auditor, start, '/audit', { actor: 'nobody@example.com' });
  expect([refused.status, refused.text]).toEqual([404, expect.stringContaining('value="nobody@example.com"')]);

  const { text } = await auditor.get(`/audit?about=${person.id}`);
  expect(text).toContain(`The operator created ${person.email}.`);
  const entry = await auditor.get(new RegExp(`"/admin([^"]*)">${person.email} signed in`).exec(text)?.[1] ?? '');
  const proof = await auditor.raw('GET', /href="([^"]*\/proof)"/.exec(entry.text)?.[1] ?? '');
  expect(proof.text).toContain(person.id);
  expect((await auditor.get('/audit/entries/99999')).status).toBe(404);
  expect((await wardkeep.entries({ action: 'audit.read' })).map(({ facts }) => facts.filters)).toContainEqual([
    'about',
  ]);
});

test('an entry about something called `constructor` reads like any other', async () => {
  await transact(await wardkeep.operator(), (tx) =>
    audit(tx, { action: 'app.opened', resource: { type: 'account', id: 'constructor' } }),
  );
  await wardkeep.entries();
  const { text } = await auditor.get('/audit?about=constructor');
  expect(text).toMatch(/<h1>Timeline of constructor<.*on account constructor\./s);
  const entry = await auditor.get(/href="\/admin(\/audit\/entries\/\d+)"/.exec(text)?.[1] ?? '');
  expect(entry.text).toContain('about=constructor">constructor</a>');
});

test('an admin adds, tests, pauses and deletes an alert rule, which an auditor only sees', async () => {
  const [blank, typed] = [
    await admin.get('/alerts/new'),
    { name: '<i>当番</i>', type: 'mail', minSeverity: 'critical' },
  ];
  const refused = await submit(admin, blank, '/alerts/rules', { ...typed, to: 'no mailbox' });
  expect([refused.status, refused.text]).toEqual([400, expect.stringContaining('value="no mailbox"')]);
  await submit(admin, blank, '/alerts/rules', { ...typed, to: 'duty@example.com' });
  const at = /"\/admin(\/alerts\/rules\/[^"]+)">&lt;i&gt;当番/.exec((await auditor.get('/alerts')).text)?.[1] ?? '';
  expect((await auditor.get(at)).text).not.toContain(`action="/admin${at}`);

  const rule = await admin.get(at);
  await submit(admin, rule, `${at}/test`);
  await vi.waitFor(async () => expect((await admin.get('/alerts')).text).toContain('>delivered<'), {
    timeout: 20_000,
    interval: 300,
  });
  await submit(admin, rule, `${at}/state`);
  await submit(admin, rule, at, { actions: 'auth.locked, role.*' });
  expect((await admin.get('/v1/alert-rules')).body.items).toMatchObject([
    { enabled: false, events: { actions: ['auth.locked', 'role.*'] }, destination: { to: 'duty@example.com' } },
  ]);
  await submit(admin, rule, `${at}/delete`);
  expect((await admin.get(at)).status).toBe(404);
});

test('an auditor can open the overview, the log and the alerts, and gets no form that changes anything', async () => {
  const actions = new Set<string | undefined>();
  for (const path of ['/', '/audit', '/audit/entries/1', '/audit/verify', '/alerts']) {
    const { status, text } = await auditor.get(path);
    expect([path, status, text.includes('/alerts/new')]).toEqual([path, 200, false]);
    for (const [, action] of text.matchAll(/<form[^>]* action="\/admin(.*?)"/g)) actions.add(action);
  }
  expect([...actions].sort()).toEqual(['/audit', '/audit/verify', '/sign-out']);
});

test('the log page’s export buttons download what the filters chose', async () => {
  const { text } = await auditor.get('/audit?action=auth.locked');
  for (const format of ['CSV', 'JSON Lines']) {
    const href = new RegExp(`href="([^"]*)"[^>]*>Export ${format}`).exec(text)?.[1] ?? '';
    const download = await auditor.raw('GET', href.replaceAll('&amp;', '&'));
    expect([download.status, download.text.startsWith('{')]).toEqual([200, format !== 'CSV']);
    expect(download.text).toContain('auth.locked');
    expect(download.text).not.toContain('auth.login');
  }
});

test('the account page shows a reminder until there is a factor, and shows activity without naming the admin', async () => {
  const person = await addPerson(wardkeep);
  const client = await signedIn(wardkeep, person);
  expect((await client.get('/account')).text).toContain('no second factor');
  await enrolTotp(wardkeep, client, person);
  await admin.post(`/v1/users/${person.id}/unlock`, {});
  await wardkeep.entries();
  expect((await client.get('/v1/me/activity')).body.items).toMatchObject([
    { sentence: 'Someone unlocked your account.', address: null },
    { sentence: 'You added a second factor.' },
    { sentence: 'You signed in.', address: '127.0.0.1' },
  ]);
  const { text } = await client.get('/account');
  expect(text).toContain('You signed in.');
  expect(text).not.toContain('no second factor');
});

test('the operator’s name, logo and colour are used, and a mistake in them is named', async () => {
  const visitor = wardkeep.client();
  for (const page of [await visitor.get('/sign-in'), await auditor.get('/alerts/new')]) {
    expect(page.text).toContain('· Äcme &lt;b&gt;</title>');
  }
  expect((await visitor.get('/assets/logo')).text).toBe(drawing);
  expect((await visitor.get('/assets/brand.css')).text).toMatch(/--accent: rgb\((1[01]\d) \1 0\)/);
  expect(siteName(wardkeep.services)).toMatch(/^Äcme <b> \(localhost:\d+\)$/);
  expect(() => parseConfig({ brand: { colour: 'red;}' } })).toThrow('brand.colour');
  expect(() => parseConfig({ brand: { logo: join(folder, 'missing.png') } })).toThrow('cannot be read');
});
