import { request } from 'node:http';
import { expect, test, vi } from 'vitest';
import { envOf, runCli, scratchFolders } from '../../support/cli.js';
import { outcome, race, tally } from '../../support/client.js';
import { createTenant } from '../../support/internals.js';
import { addPerson, signedIn, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { download } from '../../vault/files/cases.js';
import { addCustomer, customers } from '../../vault/records/customers.js';
import { unzip } from '../end-to-end/setup.js';
import { addFile, addLink, linkSettings, sendToPortal, tokenIn } from './sharing.js';

const caseFiles = { ...linkSettings.collections.cases.files, perRecord: 3 };
const wardkeep = await wardkeepForFile({
  ...linkSettings,
  collections: { ...linkSettings.collections, cases: { ...linkSettings.collections.cases, files: caseFiles } },
  files: { directory: scratchFolders()() },
});
const [clerk, customer] = [await withToken(wardkeep, { role: 'clerk' }), wardkeep.client()];
const fields = { email: 'ada@example.test' };

const addPortal = async (terms: object = {}, creator = clerk) =>
  addLink(creator, await addCustomer(creator, fields), { kind: 'upload', ...terms });
const open = (token: string) => customer.post('/v1/portals/open', { token });
const submit = (token: string) => customer.post('/v1/portals/submit', { token });
const filesOf = async (id: string, client = clerk) => (await client.get(`${customers}/${id}/files`)).body.items;

test('a customer sees what is asked, uploads and submits, and reads nothing', async () => {
  const items = [{ label: 'Passport' }, { label: '給与明細', optional: true }];
  const { id, token, recordId, createdAt, expiresAt } = await addPortal({ items, message: 'Hello', label: 'Internal' });
  expect(Date.parse(expiresAt) - Date.parse(createdAt)).toBe(30 * 86_400_000);
  const fileId = await addFile(clerk, recordId, 'internal.txt', 'Ours');
  expect(outcome(await sendToPortal(customer, token, 'a payslip', 1, '明細.txt'))).toBe('201');
  expect((await open(token)).body).toEqual({
    ...{ state: 'open', message: 'Hello', maxFiles: 50, maxBytes: expect.any(Number), types: null, expiresAt },
    items: [
      { label: 'Passport', optional: false, received: 0 },
      { label: '給与明細', optional: true, received: 1 },
    ],
  });
  expect(outcome(await customer.post('/v1/links/open', { token }))).toBe('404 not_found');
  expect(outcome(await customer.post('/v1/links/download', { token, pass: '', fileId }))).toBe('404 not_found');
  expect(outcome(await submit(token))).toBe('409 portal_incomplete');
  expect(outcome(await sendToPortal(customer, token, 'x', 2))).toBe('400 invalid_input');
  expect(Object.keys((await sendToPortal(customer, token, 'a passport')).body)).toEqual([
    'name',
    'type',
    'size',
    'sha256',
  ]);

  expect(tally(await race(() => submit(token)))).toEqual({ 200: 16 });
  expect(outcome(await sendToPortal(customer, token, 'late'))).toBe('410 portal_submitted');
  const submittedBy = { kind: 'link', id };
  expect(await filesOf(recordId)).toMatchObject([{ id: fileId }, { name: '明細.txt', submittedBy }, { submittedBy }]);
  expect(await wardkeep.entries({ action: 'link.submit' })).toMatchObject([
    { actor: submittedBy, facts: { files: 2 } },
  ]);
  expect((await clerk.get(`${customers}/${recordId}/links`)).body.items).toMatchObject([{ state: 'submitted' }]);
});

test('a portal takes no more than its files however they race, and keeps room for what is required', async () => {
  const { token } = await addPortal({ maxFiles: 3, items: [{ label: 'One' }, { label: 'Two' }] });
  expect(tally(await race(() => sendToPortal(customer, token, 'text')))).toEqual({ 201: 2, '409 too_many_files': 14 });
  expect([await sendToPortal(customer, token, 'text', 1), await submit(token)].map(outcome)).toEqual(['201', '200']);
});

test('a file says which document it was sent as: in the API, the page and the evidence, also after its portal is gone', async () => {
  const { id, token, recordId } = await addPortal({ items: [{ label: 'Passport' }, { label: '<b>Payslip' }] });
  await addFile(clerk, recordId, 'internal.txt', 'Ours');
  await sendToPortal(customer, token, 'a payslip', 1);
  await wardkeep.sql('DELETE FROM share_links WHERE id = $1', [id]);
  const expected = [{ requestedDocument: null }, { requestedDocument: '<b>Payslip' }];
  expect(await filesOf(recordId)).toMatchObject(expected);
  const bundle = await unzip((await download(clerk, `${customers}/${recordId}/evidence`)).bytes);
  expect(JSON.parse(String(bundle.get('manifest.json'))).files).toMatchObject(expected);
  const colleague = await signedIn(wardkeep, await addPerson(wardkeep, { roles: ['clerk'] }));
  expect((await colleague.get(`/records/customers/${recordId}`)).text).toContain('Sent as: <bdi>&lt;b&gt;Payslip');
  const stored = await wardkeep.sql("SELECT encode(details_sealed, 'escape') AS details FROM files");
  expect(JSON.stringify(stored)).not.toContain('Payslip');
});

test('a portal asks for no more than its record has room for, and keeps that room for what is required', async () => {
  const record = `/v1/records/cases/${(await clerk.post('/v1/records/cases', { fields: {} })).body.id}`;
  await addFile(clerk, record, 'internal.txt', 'Ours');
  const items = [{ label: 'Payslip', optional: true }, { label: 'Passport' }];
  const refused = await clerk.post(`${record}/links`, { kind: 'upload', items: [...items, { label: 'Visa' }] });
  expect([outcome(refused), refused.body.detail]).toEqual([
    '409 too_many_files',
    'The portal asks for 3 documents, but the record has room for only 2 more files.',
  ]);
  const { token } = await addLink(clerk, record, { kind: 'upload', items });
  expect((await open(token)).body.maxFiles).toBe(2);
  const send = async (item: number) => outcome(await sendToPortal(customer, token, 'text', item));
  expect([await send(0), await send(0), await send(1)]).toEqual(['201', '409 too_many_files', '201']);
  expect(outcome(await submit(token))).toBe('200');
});

test('the collection’s limits hold, and a view link uploads nothing', async () => {
  const record = `/v1/records/cases/${(await clerk.post('/v1/records/cases', { fields: {} })).body.id}`;
  const { token } = await addLink(clerk, record, { kind: 'upload' });
  expect(outcome(await sendToPortal(customer, token, 'x'.repeat(101)))).toBe('413 body_too_large');
  expect(outcome(await sendToPortal(customer, token, Buffer.alloc(9)))).toBe('415 unsupported_media_type');
  expect(outcome(await sendToPortal(customer, (await addLink(clerk, record)).token, 'x'))).toBe('404 not_found');
});

test('the token finds its own tenant, whoever is signed in, and a suspended tenant’s finds nothing', async () => {
  await createTenant(await wardkeep.operator(), { name: 'other' });
  const theirs = await withToken(wardkeep, { role: 'clerk', tenant: 'other' });
  const { token, recordId, id } = await addPortal({}, theirs);
  const member = await signedIn(wardkeep, await addPerson(wardkeep));
  expect(outcome(await sendToPortal(member, token, 'text'))).toBe('201');
  expect((await member.send('POST', '/upload/submit', { form: { token } })).text).toContain('Thank you');
  expect(await filesOf(recordId, theirs)).toHaveLength(1);
  const [entry] = await wardkeep.entries({ log: 'other', action: 'link.submit' });
  expect([entry?.actor, entry?.details?.email]).toEqual([{ kind: 'link', id }, undefined]);
  await wardkeep.sql("UPDATE tenants SET suspended_at = now() WHERE name = 'other'");
  expect(outcome(await open(token))).toBe('404 not_found');
});

test('a file that is being uploaded when the portal is revoked is not kept', async () => {
  const { id, token, recordId } = await addPortal();
  const headers = { 'x-portal-token': token, 'x-file-name': 'slow.txt' };
  const sending = request({
    port: wardkeep.ports.public,
    host: '127.0.0.1',
    method: 'POST',
    path: '/wardkeep/v1/portals/files',
    headers,
  });
  const status = new Promise((resolve) => sending.on('response', (answer) => resolve(answer.resume().statusCode)));
  const begun = async () =>
    (await wardkeep.sql('SELECT FROM stored_objects WHERE leased_until > now() AND record_id IS NULL')).length;
  const before = await begun();
  sending.write('the first half');
  await vi.waitUntil(async () => (await begun()) > before, { timeout: 20_000 });
  await clerk.delete(`/v1/links/${id}`);
  sending.end('the rest');
  expect([await status, await filesOf(recordId)]).toEqual([404, []]);
});

test('the command makes a portal for every open record', async () => {
  const add = async () => (await clerk.post('/v1/records/secrets', { fields: {} })).body.id;
  const [one, other, closed] = [await add(), await add(), await add()];
  await clerk.post(`/v1/records/secrets/${closed}/close`);
  const args = ['links', 'create', 'secrets', '--all', '--kind', 'upload', '--ask', 'Passport, both sides', '--json'];
  const items: { recordId: string; url: string }[] = JSON.parse(
    (await runCli(args, { env: envOf(wardkeep) })).stdout,
  ).items;
  expect(items.map(({ recordId }) => recordId)).toEqual([one, other].sort());
  expect((await open(tokenIn(items[0]?.url ?? ''))).body.items).toMatchObject([{ label: 'Passport, both sides' }]);
});

test('an expired portal, or one whose record is closed, gives 410 and a page that says what to do', async () => {
  const [expired, closed] = [await addPortal(), await addPortal({ expiresAt: null })];
  await clerk.post(`${customers}/${closed.recordId}/close`);
  wardkeep.advance(30 * 86_400);
  for (const { token } of [expired, closed]) {
    const answers = [await open(token), await sendToPortal(customer, token, 'text'), await submit(token)];
    expect(tally(answers)).toEqual({ '410 portal_expired': 3 });
    const page = await customer.send('POST', '/upload', { form: { token } });
    expect([page.status, page.text]).toEqual([410, expect.stringContaining('for a new link')]);
  }
});
