import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { eraseSubject } from '../../../src/vault/privacy/erase.js';
import { envOf, runCli, scratchFolders } from '../../support/cli.js';
import { outcome } from '../../support/client.js';
import { submit } from '../../support/forms.js';
import {
  type AccountId,
  auditAlone,
  type Context,
  createTenant,
  Rights,
  removeUser,
  systemTenantId,
  verifyAuditLog,
} from '../../support/internals.js';
import { mailServerForFile } from '../../support/mail-server.js';
import { addPerson, signedIn, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { newAddress, privacySettings, recordsOf, upload } from './settings.js';

const newFolder = scratchFolders();
const [mail, directory] = [await mailServerForFile(), newFolder()];
const wardkeep = await wardkeepForFile({
  ...privacySettings,
  registration: { mode: 'invite' },
  mail: mail.settings,
  files: { directory },
});
const clerk = await withToken(wardkeep, { role: 'clerk' });
const officer = await withToken(wardkeep, { role: 'privacy' });
const admin = await withToken(wardkeep, { role: 'admin', listener: 'admin' });
const { add, exists, pathOf } = recordsOf(clerk);

const ask = (what: string, subject: string, more = {}, by = officer) =>
  by.post(`/v1/privacy/${what}`, { subject, ...more });
const logOf = async (log = 'default') => JSON.stringify(await wardkeep.entries({ log }));
const signIn = (email: string, password: string) => wardkeep.client().post('/v1/auth/login', { email, password });
const newTenant = async (name: string) => createTenant(await wardkeep.operator(), { name });

test('an export holds a person’s records, files, account and entries, however the address is typed', async () => {
  const [person, other] = [await addPerson(wardkeep, { name: 'Ann' }), newAddress()];
  await signedIn(wardkeep, person);
  const customer = await add('customers', { email: person.email, iban: 'DE89' });
  await add('invoices', { email: person.email.toUpperCase() }, 'closed');
  await add('customers', { email: other });
  const fileId = (await upload(clerk, pathOf(customer), 'scan.txt', 'A scan')).body.id;

  const { body, text } = await ask('export', ` ${person.email.toUpperCase()}\u200b`);
  expect(body).toMatchObject({
    records: [{ fields: { iban: 'DE89' }, withheld: [] }, { collection: 'invoices' }],
    files: [{ id: fileId, name: 'scan.txt', recordId: customer.id }],
    collections: [{ collection: 'customers' }, { retention: '5 years from closing' }],
    account: { name: 'Ann', hasPassword: true, sessions: [{ address: '127.0.0.1' }] },
  });
  expect(JSON.stringify(body.auditEntries)).toContain(person.email);
  expect(text).not.toMatch(new RegExp(`argon2|${other}`));
  expect((await wardkeep.entries({ action: 'record.read' })).at(-1)?.facts.via).toBe('privacy export');
  expect((await ask('export/file', person.email, { fileId })).text).toBe('A scan');
  expect(outcome(await ask('export/file', other, { fileId }))).toBe('404 not_found');
  expect(outcome(await ask('export', person.email, {}, admin))).toBe('404 not_found');
  expect(outcome(await ask('export', ' '))).toBe('400 invalid_input');
  expect((await ask('export', person.id)).body.records).toHaveLength(2);

  const call = await add('calls', { phone: '+44 20 7946 0000' });
  expect((await ask('export', '0044 (20) 7946-0000')).body.records).toMatchObject([call]);
});

test('rectifying reaches closed records, indexes, lists and the account, or changes nothing', async () => {
  const [person, email, colleague] = [await addPerson(wardkeep), newAddress(), newAddress()];
  const session = await signedIn(wardkeep, person);
  const customer = await add('customers', { email: person.email, name: 'Wrong' });
  await add('cases', { email: person.email }, 'closed');
  const meeting = await add('meetings', { email: [colleague, person.email] });
  for (const fields of [{ name: 'Right', age: 'old' }, { nmae: 'Right' }, {}]) {
    expect(outcome(await ask('rectify', person.email, { fields }))).toBe('400 invalid_input');
  }
  expect((await clerk.get(pathOf(customer))).body.fields.name).toBe('Wrong');

  const { body } = await ask('rectify', person.email, { fields: { email, name: 'Right' } });
  expect(body).toMatchObject({ records: { length: 3 }, account: { changed: ['name', 'email'], refused: [] } });
  expect((await ask('export', person.email)).body).toMatchObject({ records: [], account: null });
  expect((await ask('export', email)).body).toMatchObject({ records: { length: 3 }, account: { name: 'Right' } });
  expect((await clerk.post('/v1/records/customers/search', { where: { name: 'Right' } })).body.items).toHaveLength(1);
  expect((await clerk.get(pathOf(meeting))).body.fields.email).toEqual([colleague, email]);
  expect(outcome(await session.get('/v1/me'))).toBe('401 unauthenticated');
});

test('a privacy role can neither take over nor remove someone with more rights', async () => {
  const boss = await addPerson(wardkeep, { roles: ['admin'] });
  const { body } = await ask('rectify', boss.email, { fields: { email: newAddress() } });
  expect(body.account).toMatchObject({ changed: [], refused: [{ field: 'email', code: 'forbidden' }] });
  expect(outcome(await ask('erase', boss.email))).toBe('403 forbidden');
});

test('after erasure the log verifies and no longer says who it was, also where others named them', async () => {
  const email = newAddress();
  mail.trouble.set(email, 450);
  const inviter = await addPerson(wardkeep, { roles: ['admin'] });
  const console = await signedIn(wardkeep, inviter, 'admin');
  await console.post('/v1/invitations', { email });
  await clerk.post('/v1/audit/entries', { action: 'send', resource: { type: 'bill' }, details: { to: email } });
  await signIn(email, 'before there was an account');
  const person = await addPerson(wardkeep, { email });
  const session = await signedIn(wardkeep, person);
  const batch = { records: [newAddress(), email].map((one) => ({ fields: { email: one } })), idempotencyKey: 'once' };
  const [bystander, customer] = (await clerk.post('/v1/records/customers/batch', batch)).body.items;
  await upload(clerk, pathOf(customer), 'scan.txt', 'A scan');
  expect(await logOf('_system')).toContain(email);
  expect((await ask('export', email)).text).not.toContain(inviter.email);

  const preview = (await ask('preview', email, {}, admin)).body;
  expect(preview).toMatchObject({ erased: [{ id: customer.id }], account: 'erased', invitations: 1, queuedMail: 1 });
  expect([await exists(customer), outcome(await session.get('/v1/me'))]).toEqual([true, '200']);
  expect(await logOf()).toContain(email);

  const erasure = await ask('erase', email);
  expect(erasure.body).toMatchObject(preview);
  expect(erasure.text).not.toMatch(new RegExp(`${email}|${person.id}`));
  expect([await exists(customer), await exists(bystander)]).toEqual([false, true]);
  expect(outcome(await session.get('/v1/me'))).toBe('401 unauthenticated');
  expect((await logOf()) + (await logOf('_system'))).not.toContain(email);
  expect((await wardkeep.entries({ action: 'invitation.create' })).at(-1)?.details?.email).toBe(inviter.email);
  await verifyAuditLog(await wardkeep.operator(), {});
  const left = await wardkeep.sql(
    `SELECT 1 FROM record_keys WHERE id = $1 UNION ALL SELECT 2 FROM record_indexes WHERE record_id = $1
     UNION ALL SELECT 3 FROM files WHERE record_id = $1 UNION ALL SELECT 4 FROM accounts WHERE id = $2
     UNION ALL SELECT 5 FROM record_requests WHERE length(digest_sealed) > 0 UNION ALL SELECT 6 FROM invitations
     UNION ALL SELECT 7 FROM outbox WHERE topic = 'invitation' AND payload_sealed IS NOT NULL`,
    [customer.id, person.id],
  );
  expect(left).toEqual([]);
  expect(outcome(await clerk.post('/v1/records/customers/batch', batch))).toBe('409 idempotency_conflict');

  const check = async (receipt: object) => (await officer.post('/v1/privacy/receipts/check', { receipt })).body.valid;
  expect(await check(Object.fromEntries(Object.entries(erasure.body).reverse()))).toBe(true);
  expect(await check({ ...erasure.body, erased: [] })).toBe(false);
});

const erasedInFlight = async (roles: string[], listener: 'public' | 'admin') => {
  const person = await addPerson(wardkeep, { roles });
  const session = await signedIn(wardkeep, person, listener);
  const { email, id: accountId } = person;
  const operator = await wardkeep.operator();
  const member = { tenantId: operator.tenantId, tenantName: 'default', roles, rights: new Rights([]), groups: [] };
  const context: Context = {
    ...operator,
    caller: { kind: 'jwt', ...member, accountId: accountId as AccountId, profile: () => ({ email, name: '' }) },
    client: { listener, address: '192.0.2.7', userAgent: undefined },
  };
  await eraseSubject.admin(operator, { subject: email });
  expect(outcome(await session.get('/v1/me'))).toBe('401 unauthenticated');
  const event = { action: accountId, resource: { type: 'account', id: null }, details: { to: email } };
  const lastingKeys = () => wardkeep.sql('SELECT id FROM audit_detail_keys WHERE expires_at IS NULL ORDER BY id');
  const before = await lastingKeys();
  for (const tenantId of [context.tenantId, systemTenantId]) await auditAlone({ ...context, tenantId }, event);
  expect(await lastingKeys()).toEqual(before);
  return { person, entries: await wardkeep.entries({ action: accountId }) };
};

test('a request that an erasure overtook is logged without personal details', async () => {
  const { person, entries } = await erasedInFlight([], 'public');
  expect(entries).toMatchObject([{ actor: { id: person.id }, details: null }]);
});

test('an admin’s act that an erasure overtook names them only under a key that expires', async () => {
  await addPerson(wardkeep, { roles: ['admin'] });
  const { person, entries } = await erasedInFlight(['admin'], 'admin');
  expect(entries).toMatchObject([{ details: { email: person.email } }]);
});

test('a User-Agent that looks like an address stays with the caller', async () => {
  const [person, other] = [await addPerson(wardkeep), newAddress()];
  const json = { email: person.email, password: person.password };
  await wardkeep.client().send('POST', '/v1/auth/login', { json, headers: { 'user-agent': other } });
  expect(await logOf()).toContain(other);
  expect((await ask('preview', other)).body.nothingFound).toBe(true);
  await ask('erase', person.email);
  expect(await logOf()).not.toContain(other);
});

test('erasing a mistyped address says that nothing was found', async () => {
  const receipt = (await ask('erase', newAddress())).body;
  expect(receipt.nothingFound).toBe(true);
  expect((await officer.post('/v1/privacy/receipts/check', { receipt })).body.valid).toBe(true);
  const { stdout } = await runCli(['privacy', 'erase', newAddress()], { env: envOf(wardkeep) });
  expect(stdout).toContain('Nothing was found');
  const console = await signedIn(wardkeep, await addPerson(wardkeep, { roles: ['admin'] }), 'admin');
  const preview = await submit(console, await console.get('/privacy'), '/privacy/preview', { subject: newAddress() });
  expect(preview.text).toContain('Nothing was found');
  const { headers } = await submit(console, preview, '/privacy/erase');
  const { text } = await console.send('GET', String(headers.location).replace('/admin', ''));
  expect(text).toContain('Nothing was found');
  expect(text).not.toMatch(/(notice|badge) success/);
});

test('someone who was removed earlier can still be erased from the log', async () => {
  const person = await addPerson(wardkeep);
  await signedIn(wardkeep, person);
  await removeUser(await wardkeep.operator(), { id: person.id });
  expect(await logOf()).toContain(person.email);
  expect((await ask('erase', person.email)).body).not.toHaveProperty('nothingFound');
  expect(await logOf()).not.toContain(person.email);
});

test('a tenant erases only its own part of a shared account', async () => {
  await newTenant('second');
  const person = await addPerson(wardkeep, { tenant: 'second' });
  await signedIn(wardkeep, person);
  const there = recordsOf(await withToken(wardkeep, { role: 'clerk', tenant: 'second' }));
  const theirs = await there.add('customers', { email: person.email });
  expect((await ask('erase', person.email)).body).toMatchObject({ account: 'none', erased: [] });
  await addPerson(wardkeep, { email: person.email });
  const rectified = await ask('rectify', person.email, { fields: { name: 'Changed' } });
  expect(rectified.body.account.refused).toMatchObject([{ code: 'shared_account' }]);
  expect((await ask('erase', person.email)).body.account).toBe('membership_erased');
  expect(await logOf('second')).toContain(person.email);
  expect([await there.exists(theirs), outcome(await signIn(person.email, person.password))]).toEqual([true, '200']);
});

test('the last admin stays, and an erased one is named for their acts for a year', async () => {
  await newTenant('third');
  const boss = await addPerson(wardkeep, { tenant: 'third', roles: ['admin'] });
  const console = await signedIn(wardkeep, boss, 'admin');
  await console.post('/v1/groups', { name: 'Sales' });
  expect(outcome(await ask('erase', boss.email, {}, console))).toBe('409 last_admin');
  await addPerson(wardkeep, { tenant: 'third', roles: ['admin'] });
  expect(outcome(await ask('erase', boss.email, {}, console))).toBe('403 forbidden');

  const colleague = await withToken(wardkeep, { tenant: 'third', role: 'admin', listener: 'admin' });
  const { time, identifiableUntil } = (await ask('erase', boss.email, {}, colleague)).body;
  expect(Date.parse(identifiableUntil) - Date.parse(time)).toBe(365 * 86_400_000);
  const naming = async () =>
    (await wardkeep.entries({ log: 'third' }))
      .filter((one) => one.details?.email === boss.email)
      .map((one) => one.action);
  expect(await naming()).toContain('group.create');
  expect(await naming()).not.toContain('auth.login');
  await wardkeep.sql("UPDATE audit_detail_keys SET expires_at = expires_at - interval '366 days' WHERE official");
  await wardkeep.services.database.call('purge_expired');
  expect(await naming()).toEqual([]);
});

test('the inventory lists every field as JSON, Markdown and CSV', async () => {
  const { items } = (await officer.get('/v1/privacy/inventory')).body;
  for (const item of [
    { collection: 'customers', field: 'iban', class: 'financial', legalBasis: 'contract' },
    { collection: 'invoices', field: '(files)', retention: '5 years from closing' },
    { collection: 'notes', field: 'email', foundByRequests: false, legalBasis: null },
    { collection: 'wardkeep.accounts', field: 'email' },
  ]) {
    expect(items).toContainEqual(expect.objectContaining(item));
  }
  const rows = parse((await admin.get('/v1/privacy/inventory.csv')).text);
  expect([rows.length, rows[1]?.at(-1)]).toEqual([items.length + 1, `'=consent, "given" | freely`]);
  expect((await admin.get('/v1/privacy/inventory.md')).text).toContain('| =consent, "given" \\| freely |\n');
});

test('the command line takes a request from export to receipt', async () => {
  const [email, folder] = [newAddress(), newFolder()];
  const env = { ...envOf(wardkeep), WARDKEEP_FILES_DIRECTORY: directory };
  const privacy = async (...args: string[]) => (await runCli(['privacy', ...args], { env })).stdout;
  await upload(clerk, pathOf(await add('customers', { email })), 'scan.txt', 'A scan');
  await privacy('rectify', email, '--set', 'name=Doe, Jo');
  const out = join(folder, 'out');
  await Promise.all([privacy('export', email, '--out', out), privacy('hold', '--subject', email, '--reason', 'Claim')]);
  const contents = readdirSync(out).map((name) => readFileSync(join(out, name), 'utf8'));
  expect(contents.sort()).toEqual(['A scan', expect.stringContaining('"name": "Doe, Jo"')]);
  writeFileSync(join(folder, 'receipt.json'), await privacy('erase', email, '--json'));
  expect(await Promise.all([privacy('check', join(folder, 'receipt.json')), privacy('deferred')])).toEqual([
    expect.stringContaining('The receipt matches entry'),
    expect.stringContaining('held, with no end date yet'),
  ]);
});

test('the command line closes a record, and lifts the holds that were placed together', async () => {
  const [email, other, env] = [newAddress(), newAddress(), envOf(wardkeep)];
  const invoice = await add('invoices', { email });
  await Promise.all([add('customers', { email }), add('customers', { email: other })]);
  const [{ setId }] = (await ask('holds', email, { reason: 'Claim' })).body.items;
  const [kept] = (await ask('holds', other, { reason: 'Claim' })).body.items;
  const heldIn = async (id: string) => (await officer.get(`/v1/privacy/holds?setId=${id}`)).body.items.length;
  expect(await heldIn(setId)).toBe(2);
  await Promise.all([
    runCli(['records', 'close', 'invoices', invoice.id], { env }),
    runCli(['privacy', 'lift-set', setId], { env }),
  ]);
  expect([await heldIn(setId), await heldIn(kept.setId)]).toEqual([0, 1]);
  expect((await clerk.get(pathOf(invoice))).body.closedAt).toEqual(expect.any(String));
});
