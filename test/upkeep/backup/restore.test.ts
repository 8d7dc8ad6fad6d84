import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createBackup } from '../../../src/upkeep/backup/create.js';
import type { BackupSource } from '../../../src/upkeep/backup/open.js';
import { restoreBackup } from '../../../src/upkeep/backup/restore.js';
import { withSnapshot } from '../../../src/upkeep/backup/snapshot.js';
import { confirmSuspended, listSuspended } from '../../../src/upkeep/backup/suspensions.js';
import { addLogin, addOwner } from '../../platform/db/logins.js';
import { addConfirmedContact, addRecord, addStream, addUser, rightsOf } from '../../sharing/end-to-end/setup.js';
import { addFile, addLink } from '../../sharing/links/sharing.js';
import { runCli, scratchFolders } from '../../support/cli.js';
import { outcome } from '../../support/client.js';
import { createDatabase, query } from '../../support/database.js';
import { submit } from '../../support/forms.js';
import {
  type ConfigInput,
  createInvitation,
  createTenant,
  createToken,
  eraseSubject,
  exportAuditLog,
  features,
  issueRecoveryLink,
  parseConfig,
  proveAuditEntry,
  readAuditKey,
  saveConnection,
  sweepObjects,
  tailAuditLog,
  verifyAuditLog,
  verifyExport,
} from '../../support/internals.js';
import { mailServerForFile } from '../../support/mail-server.js';
import { addPerson, password, signedIn, signedInAdmin } from '../../support/people.js';
import { startS3 } from '../../support/s3-server.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { startWardkeep, type TestWardkeep } from '../../support/wardkeep.js';
import { addCustomer, customers, idsFound, vaultSettings } from '../../vault/records/customers.js';
import { newMasterKey, rotate } from '../keys/rotating.js';
import { collect, readPart, rewrite } from './parts.js';

const folder = scratchFolders();
const policy = {
  roles: { clerk: vaultSettings.roles.clerk, keeper: { own: ['diary:*'] } },
  collections: { customers: { ...vaultSettings.collections.customers, eraseOpen: true }, diary: { endToEnd: true } },
} satisfies ConfigInput;
const [storeFolder, nextMasterKey] = [folder(), newMasterKey()];
const source = await wardkeepForFile({
  ...policy,
  nextMasterKey,
  files: { directory: storeFolder, reserveBytes: 0 },
  mail: (await mailServerForFile()).settings,
  registration: { mode: 'invite' },
});
const { masterKey } = source.shared;
const operator = await source.operator();

await createTenant(operator, { name: 'other' });
const elsewhere = await addPerson(source, { tenant: 'other' });
await signedInAdmin(source);
const { token, id: tokenId } = await createToken(operator, { name: 'Billing', role: 'clerk' });
const clerk = source.client('public', { token });
const [ada, bob] = [await addPerson(source), await addPerson(source)];
const [adaRecord, bobRecord] = [
  await addCustomer(clerk, { email: ada.email }),
  await addCustomer(clerk, { email: bob.email, iban: 'OLD' }),
];
const content = 'A scanned letter. '.repeat(9000);
const [adaFile, bobFile] = [
  await addFile(clerk, adaRecord, 'a.txt', content),
  await addFile(clerk, bobRecord, 'b.txt', content),
];
const link = await addLink(clerk, adaRecord);
const { token: session } = (await source.client().post('/v1/auth/login', { email: bob.email, password, bearer: true }))
  .body;
const [owner, contact] = [await addUser(source), await addUser(source)];
const diary = await addRecord(owner);
const streamId = await addStream(owner, diary);
await owner.client.share(diary, {
  identity: owner.identity,
  contactId: await addConfirmedContact(owner, contact),
  purpose: 'In case',
});
const connection = {
  name: 'billing',
  url: 'https://billing.example.test',
  secret: 'sk_test_12345',
  allow: [{ methods: ['GET' as const], path: '/**' }],
};
await saveConnection(operator, connection);
await issueRecoveryLink(operator, { email: bob.email });
await createInvitation(operator, { email: 'invited@example.test' });
await owner.http.post('/v1/contacts', { email: 'friend@example.test' });
await owner.session.post('/v1/me/factors/totp/start');
await contact.session.put('/v1/me/language', { language: 'de' });

const exported = folder();
await exportAuditLog(operator, { directory: exported });
const since = readFileSync(join(exported, 'checkpoint'), 'utf8');
const directory = folder();
const made = await createBackup(operator, { directory });

const emptyTarget = async (settings: ConfigInput = {}) => ({
  ...policy,
  masterKey,
  files: { directory: folder(), reserveBytes: 0 },
  ...settings,
  databaseUrl: settings.databaseUrl ?? (await createDatabase()),
});

async function restored(from: Partial<BackupSource> = {}, settings: ConfigInput = {}) {
  const target = await emptyTarget(settings);
  const report = await restoreBackup({ config: parseConfig(target), features }, { directory, ...from });
  const wardkeep = await startWardkeep(target);
  onTestFinished(wardkeep.close);
  return { ...wardkeep, report, target };
}

const login = async (wardkeep: TestWardkeep, { email }: { email: string }) =>
  outcome(await wardkeep.client().post('/v1/auth/login', { email, password }));
const objectsIn = (store: string) =>
  readdirSync(store, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
const confirmAll = async (wardkeep: TestWardkeep) =>
  confirmSuspended(await wardkeep.operator(), { kinds: ['token', 'link', 'grant'] });

async function expectRefusal(from: Partial<BackupSource>, message: RegExp, settings: ConfigInput = {}) {
  const target = await emptyTarget(settings);
  await expect(restoreBackup({ config: parseConfig(target), features }, { directory, ...from })).rejects.toThrow(
    message,
  );
  expect(await query(target.databaseUrl, "SELECT FROM pg_namespace WHERE nspname = 'wardkeep'")).toEqual([]);
  expect(objectsIn(target.files.directory ?? '')).toEqual([]);
}

test('a backup is recorded, shows nothing in the clear, lacks the master key and keeps data keys apart', async () => {
  expect(made).toMatchObject({ objects: 3, missingObjects: 0 });
  expect(await source.sql('SELECT id FROM backups')).toEqual([{ id: made.id }]);
  const [data, keys] = [await readPart(directory, 'data', masterKey), await readPart(directory, 'keys', masterKey)];
  expect(Buffer.concat([data.file, keys.file]).toString('latin1')).not.toMatch(/customers|accounts/);
  const [inData, inKeys] = [data, keys].map(({ frames }) =>
    JSON.stringify(frames.filter(({ kind }) => kind !== 'bytes')),
  );
  for (const form of [masterKey, Buffer.from(masterKey, 'base64').toString('hex')])
    expect(`${inData}${inKeys}`).not.toContain(form);
  const secrets = await source.sql(`
    SELECT encode(value, 'hex') AS hex FROM (
      SELECT wrapped_key FROM accounts UNION SELECT email_index FROM accounts UNION SELECT wrapped_key FROM record_keys
      UNION SELECT value_index FROM record_indexes UNION SELECT wrapped_key FROM audit_detail_keys) secrets (value)`);
  expect(new Set(secrets.map(({ hex }) => `${inData?.includes(hex)} ${inKeys?.includes(hex)}`))).toEqual(
    new Set(['false true']),
  );
  await expect(createBackup(operator, { directory })).rejects.toThrow(/already holds a backup/);
});

test('a restore ends sessions and single-use secrets, and suspends tokens, links and grants until they are confirmed', async () => {
  const wardkeep = await restored();
  const program = wardkeep.client('public', { token });
  const recipient = await signedIn(wardkeep, { ...contact, password });
  const state = async () => [
    (await program.get(`${customers}/${adaRecord}`)).status,
    (await wardkeep.client().post('/v1/links/open', { token: link.token })).status,
    (await rightsOf(recipient, diary, streamId)).length,
  ];
  expect((await source.client('public', { token: session }).get('/v1/me')).status).toBe(200);
  expect((await wardkeep.client('public', { token: session }).get('/v1/me')).status).toBe(401);
  const singleUse = [
    'recovery_codes',
    'challenges',
    'account_links',
    'invitations',
    "contacts WHERE state = 'invited'",
  ];
  for (const rows of singleUse) {
    expect(await source.sql(`SELECT FROM ${rows}`), rows).not.toEqual([]);
    expect(await wardkeep.sql(`SELECT FROM ${rows}`), rows).toEqual([]);
  }
  expect(await state()).toEqual([401, 404, 0]);

  const confirm = '/v1/suspended/confirm';
  expect(outcome(await (await signedInAdmin(wardkeep)).post(confirm, { ids: [tokenId] }))).toBe('403 forbidden');
  const admin = await signedInAdmin(wardkeep, { roles: ['super_admin'] });
  const first = (await admin.get('/v1/suspended?limit=3')).body;
  const second = (await admin.get(`/v1/suspended?cursor=${first.next}`)).body;
  expect([...first.items, ...second.items].map(({ kind }) => kind).sort()).toEqual([
    'grant',
    'link',
    'token',
    'token',
    'token',
  ]);
  expect(outcome(await admin.post(confirm, {}))).toBe('400 invalid_input');
  expect(outcome(await admin.post(confirm, { ids: [tokenId, adaRecord] }))).toBe('404 not_found');
  expect((await admin.post(confirm, { ids: [tokenId] })).body).toEqual({ confirmed: 1 });
  expect(await state()).toEqual([200, 404, 0]);
  await admin.post(confirm, { kinds: ['link', 'grant'] });
  expect(await state()).toEqual([200, 200, 3]);
  expect((await wardkeep.entries({ action: 'backup.confirm' }))[0]?.facts).toEqual({ ids: [tokenId] });

  expect(await idsFound(program, { email: ada.email })).toEqual([adaRecord]);
  expect((await program.get(`${customers}/${adaRecord}/files/${adaFile}`)).text === content).toBe(true);
  expect(await login(wardkeep, elsewhere)).toBe('200');
});

test('what is suspended says so wherever it is shown, and the console leads to confirming it', async () => {
  const wardkeep = await restored();
  const admin = await signedInAdmin(wardkeep, { roles: ['super_admin'] });
  const [keeper, recipient] = [await signedIn(wardkeep, owner), await signedIn(wardkeep, contact)];
  expect((await recipient.get('/account')).text).toContain('<html lang="de"');
  const states = async () =>
    [
      (await admin.get(`/v1/tokens/${tokenId}`)).body,
      (await admin.get('/v1/tokens')).body.items.at(0),
      (await keeper.get('/v1/me/tokens')).body.items[0],
      (await admin.get('/v1/links')).body.items[0],
      (await keeper.get(`${diary.path}/grants`)).body.items[0],
    ].map(({ state }) => state);
  const explained = async () =>
    (await admin.post('/v1/access/explain', { tokenId, permission: 'customers:read' })).body;
  const shared = async () => (await recipient.get('/v1/me/shared')).body.items;

  expect(await states()).toEqual(Array(5).fill('suspended'));
  expect(await explained()).toMatchObject({ allowed: false, reasons: ['The token is suspended.'] });
  expect(await shared()).toEqual([]);
  expect((await admin.put(`/v1/tokens/${tokenId}/state`, { state: 'active' })).body.state).toBe('suspended');
  expect((await admin.get(`/tokens/${tokenId}`)).text).toMatch(/until the operator confirms it.*Deactivate/s);
  expect((await admin.get('/links?expiry=any')).text).toContain('Suspended by a restore');
  expect((await keeper.get('/tokens')).text).toContain('>suspended<');
  expect((await admin.get('')).text).toContain('href="/admin/suspended"');
  expect((await (await signedInAdmin(wardkeep)).get('')).text).not.toContain('/admin/suspended');

  const page = await admin.get('/suspended');
  expect(page.text).toContain(token.slice(0, 12));
  await submit(admin, page, '/suspended/confirm', { id: link.id });
  // The token that made it is still suspended.
  expect((await states()).slice(2)).toEqual(['suspended', 'unbacked', 'suspended']);
  await submit(admin, page, '/suspended/confirm-all');
  expect(await states()).toEqual(Array(5).fill('active'));
  expect([(await explained()).allowed, (await shared()).length]).toEqual([true, 1]);
  expect((await admin.get('/suspended')).text).toContain('Nothing is suspended.');
  expect((await admin.get('')).text).not.toContain('/admin/suspended');
});

test('a grant that its owner revokes while it is suspended is not brought back by confirming', async () => {
  const wardkeep = await restored();
  const keeper = await signedIn(wardkeep, owner);
  const grant = async () => (await keeper.get(`${diary.path}/grants`)).body.items[0];
  expect(outcome(await keeper.delete(`/v1/grants/${(await grant()).id}`))).toBe('204');
  await confirmAll(wardkeep);
  expect((await grant()).state).toBe('revoked');
});

test('files move from a folder into an S3 store and out again, also one of several parts', async () => {
  const { s3, parts } = await startS3();
  const onS3 = await restored({}, { files: { s3 } });
  expect(parts()).toHaveLength(3);
  await confirmAll(onS3);
  const long = content.repeat(55);
  const longFile = await addFile(onS3.client('public', { token }), adaRecord, 'long.txt', long);
  const again = folder();
  expect(await createBackup(await onS3.operator(), { directory: again })).toMatchObject({
    objects: 4,
    missingObjects: 0,
  });

  const onDisk = await restored({ directory: again });
  await confirmAll(onDisk);
  const read = async (file: string) =>
    (await onDisk.client('public', { token }).get(`${customers}/${adaRecord}/files/${file}`)).text;
  expect([(await read(adaFile)) === content, (await read(longFile)) === long]).toEqual([true, true]);
});

test('each log continues in a new epoch whose first entry holds the restored checkpoint', async () => {
  const wardkeep = await restored();
  for (const log of ['_system', 'other', 'default']) {
    const entries = await wardkeep.entries({ log });
    const position = entries.findIndex(({ action }) => action === 'backup.restore');
    const [origin, size] = String(entries[position]?.facts.checkpoint).split('\n');
    expect([origin?.endsWith('/1'), Number(size)]).toEqual([true, position]);
    expect((await verifyAuditLog(await wardkeep.operator(log), {})).origin).not.toBe(origin);
  }
  const [context, out] = [await wardkeep.operator(), folder()];
  const checkedSince = Number(since.split('\n')[1]);
  expect(await verifyAuditLog(context, { since })).toMatchObject({ checkedSince });
  await exportAuditLog(context, { directory: out });
  const { key } = await readAuditKey(context, {});
  expect(await verifyExport({ directory: out, verifierKey: key, since })).toMatchObject({ checkedSince });
  const [oldest] = await wardkeep.entries();
  expect(await proveAuditEntry(context, { id: oldest?.id ?? '' })).toMatchObject({ position: 0 });
  await expect(tailAuditLog(context, { cursor: '1-3' })).rejects.toThrow(/restored/);

  await addCustomer(clerk, { status: 'lost' });
  await exportAuditLog(operator, { directory: out });
  const lost = readFileSync(join(out, 'checkpoint'), 'utf8');
  await expect(verifyAuditLog(context, { since: lost })).rejects.toThrow(/truncated|rewritten/);
});

test('it works for a plain owner and a separate migration login, with unknown tables', async () => {
  const [plain, split] = [await createDatabase(), await createDatabase()];
  const first = await restored({}, { databaseUrl: await addOwner(plain) });
  const [again, third] = [folder(), folder()];
  await createBackup(await first.operator(), { directory: again });
  const logins = { databaseUrl: await addLogin(split), migrationDatabaseUrl: await addOwner(split) };
  const second = await restored({ directory: again }, logins);
  expect([await login(second, ada), await login(second, elsewhere)]).toEqual(['200', '200']);
  expect((await second.entries({ action: 'backup.restore' })).length).toBe(2);
  await expect(withSnapshot(logins.databaseUrl, async () => {})).rejects.toThrow(
    /cannot read all.*MIGRATION_DATABASE_URL/,
  );

  await query(logins.migrationDatabaseUrl, "CREATE TABLE wardkeep.later AS SELECT 'kept' AS word");
  await createBackup(await second.operator(), { directory: third });
  expect((await readPart(third, 'data', masterKey)).frames).toContainEqual({ kind: 'row', row: ['kept'] });
  await expectRefusal({ directory: third }, /table later does not fit/);
});

test('a backup of a later schema is refused', async () => {
  const schemaVersion = readdirSync('src/platform/db/migrations').length + 1;
  const later = await rewrite({ from: directory, to: folder(), masterKey }, { header: { schemaVersion } });
  await expectRefusal({ directory: later }, /Upgrade Wardkeep/);
});

test('a restore that is refused, or fails on the way, leaves nothing behind', async () => {
  await expectRefusal({}, /needs master key/, { masterKey: newMasterKey() });
  await expectRefusal({ directory: folder() }, /Cannot read/);
  const cut = await rewrite({ from: directory, to: folder(), masterKey }, {});
  writeFileSync(join(cut, 'data.wkb'), readFileSync(join(cut, 'data.wkb')).subarray(0, -1));
  await expectRefusal({ directory: cut }, /is damaged/);
  await expectRefusal({}, /./, { files: { directory: folder(), reserveBytes: 2 ** 52 } });
  await expect(restoreBackup({ config: parseConfig(source.shared), features }, { directory })).rejects.toThrow(
    /already holds/,
  );
});

test('a file store that outlived the database is kept, and repaired', async () => {
  const { target } = await restored();
  const path = join(target.files.directory ?? '', adaFile.slice(0, 2), adaFile);
  const whole = readFileSync(path);
  writeFileSync(path, whole.subarray(0, 100));
  await restoreBackup({ config: parseConfig(await emptyTarget({ files: target.files })), features }, { directory });
  expect(readFileSync(path).equals(whole)).toBe(true);
});

test('a snapshot sees no later write, and its objects outlast the sweeper', async () => {
  const record = await addCustomer(clerk, { status: 'brief' });
  const file = await addFile(clerk, record, 'c.txt', 'Soon gone');
  const path = join(storeFolder, file.slice(0, 2), file);
  await withSnapshot(source.shared.databaseUrl, async (snapshot) => {
    expect(outcome(await clerk.delete(`${customers}/${record}`))).toBe('204');
    await sweepObjects(source.services);
    expect(await collect(snapshot.objectIds())).toContain(file);
    expect(existsSync(path)).toBe(true);
  });
  await sweepObjects(source.services);
  await expect.poll(() => existsSync(path)).toBe(false);
});

test('the commands move an installation into an embedded database and out again', async () => {
  const [data, again] = [folder(), folder()];
  const run = (...args: string[]) => runCli([...args, '--data', data], { env: { WARDKEEP_MASTER_KEY: masterKey } });
  expect(await run('restore', directory)).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/erased after this backup/),
  });
  expect((await run('suspended', 'confirm', '--all')).stdout).toBe('Confirmed: 5\n');
  rmSync(join(data, 'files', adaFile.slice(0, 2), adaFile));
  expect(await run('backup', again)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/objects: 2\)\nMissing.*: 1/),
  });
  expect((await listSuspended(await (await restored({ directory: again })).operator(), {})).items).toHaveLength(5);
}, 120_000);

test('old data with later keys does not bring an erased person back, across a change of master key too', async () => {
  await eraseSubject.public(operator, { subject: ada.email });
  await clerk.patch(`${customers}/${bobRecord}`, { fields: { iban: 'NEW' } });
  await saveConnection(operator, connection);
  await rotate(operator, { newMasterKey: true });
  const [keysDirectory, oldMasterKeyFile] = [folder(), join(folder(), 'old.key')];
  await createBackup(operator, { directory: keysDirectory });
  writeFileSync(oldMasterKeyFile, masterKey);
  const settings = { masterKey: nextMasterKey };
  await expectRefusal({ keysDirectory }, /--old-master-key/, settings);
  await expectRefusal({ directory: keysDirectory, keysDirectory: directory }, /older than the data/, { nextMasterKey });
  rmSync(join(directory, 'keys.wkb'));

  const wardkeep = await restored({ keysDirectory, oldMasterKeyFile }, settings);
  await confirmAll(wardkeep);
  const program = wardkeep.client('public', { token });
  expect([await login(wardkeep, ada), await login(wardkeep, bob)]).toEqual(['401 invalid_credentials', '200']);
  expect(await wardkeep.sql('SELECT id FROM records WHERE id = $1', [adaRecord])).toEqual([]);
  expect(JSON.stringify(await wardkeep.entries())).not.toContain(ada.email);
  expect(objectsIn(wardkeep.target.files.directory ?? '').map(({ name }) => name)).not.toContain(adaFile);
  expect([await idsFound(program, { iban: 'OLD' }), await idsFound(program, { iban: 'NEW' })]).toEqual([
    [bobRecord],
    [],
  ]);
  expect((await program.get(`${customers}/${bobRecord}/files/${bobFile}`)).status).toBe(200);
  expect(wardkeep.report.dropped).toMatchObject([{ type: 'connection' }]);
  await verifyAuditLog(await wardkeep.operator(), {});
});
