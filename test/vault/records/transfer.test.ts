import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exportRecords } from '../../../src/vault/records/transfer/export.js';
import { importRecords } from '../../../src/vault/records/transfer/import.js';
import { envOf, runCli, scratchFolders } from '../../support/cli.js';
import { createTenant } from '../../support/internals.js';
import { addPerson, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { customers, vaultSettings } from './customers.js';

const wardkeep = await wardkeepForFile(vaultSettings);
const folder = scratchFolders();
let tenants = 0;

async function newTenant(): Promise<string> {
  return (await createTenant(await wardkeep.operator(), { name: `tenant${++tenants}` })).name;
}

function fileOf(content: string | Buffer): string {
  const path = join(folder(), 'records');
  writeFileSync(path, content);
  return path;
}

const load = async (tenant: string, content: string | Buffer, options: object = {}) =>
  importRecords(await wardkeep.operator(tenant), { collection: 'customers', path: fileOf(content), ...options });

async function dump(tenant: string, format: 'csv' | 'jsonl' = 'jsonl'): Promise<string> {
  let all = '';
  const { pieces } = await exportRecords(await wardkeep.operator(tenant), { collection: 'customers', format });
  for await (const { text } of pieces) all += text;
  return all;
}

test('an export reads back exactly, and no cell of its CSV is a formula', async () => {
  const awkward = fc.string({ unit: fc.constantFrom(...'=+-@\'";,\t\r\n \\a1é\u0000\uFEFF＝'), maxLength: 6 });
  const values = fc.record(
    {
      note: awkward,
      status: awkward,
      tags: fc.array(awkward, { maxLength: 2 }),
      extra: fc.jsonValue({ maxDepth: 2 }),
      balance: fc.double({ min: 0, max: 1e9, noNaN: true }),
      vip: fc.boolean(),
      phone: fc.constant('+1 555 0100'),
    },
    { requiredKeys: [] },
  );
  const source = await newTenant();
  const clerk = await withToken(wardkeep, { role: 'clerk', tenant: source });
  const records = fc.sample(values, { seed: 5, numRuns: 500 }).map((fields) => ({ fields }));
  const { items } = (await clerk.post(`${customers}/batch`, { records })).body;
  await clerk.post(`${customers}/${items[0].id}/close`);
  await load(source, 'note,record_group\n"one, more",Sales\n');

  const [csv, jsonl] = [await dump(source, 'csv'), await dump(source)];
  expect(
    parse(csv, { bom: true })
      .flat()
      .filter((cell) => /^[\t\r]|^\s*[=+\-@＝](?!\d[\d.e+-]*$)/.test(cell)),
  ).toEqual([]);
  for (const content of [csv, jsonl]) {
    const copy = await newTenant();
    expect(await load(copy, content)).toMatchObject({ rows: 501, created: 501 });
    expect(await dump(copy)).toBe(jsonl);
  }
});

test('an import stores every row of a batch whose transaction runs again', async () => {
  const operator = await wardkeep.operator(await newTenant());
  const { database } = operator.services;
  const attempts = new Set<unknown>();
  const staleAtFirst: typeof database.transaction = (tenantId, work, kind, keyEpochId) => {
    const isFirstAttempt = keyEpochId !== undefined && !attempts.has(work);
    attempts.add(work);
    return database.transaction(tenantId, work, kind, isFirstAttempt ? crypto.randomUUID() : keyEpochId);
  };
  const services = { ...operator.services, database: { ...database, transaction: staleAtFirst } };
  const options = { collection: 'customers', path: fileOf('note\none\ntwo\n') };
  expect(await importRecords({ ...operator, services }, options)).toMatchObject({ rows: 2, created: 2 });
});

test('a sheet as Excel saves it is read, once, with no guess at its dates or numbers', async () => {
  const tenant = await newTenant();
  const sheet = Buffer.from(
    '\uFEFFCustomers\r\nE-Mail;Born;Balance;VIP;Tags\r\n zoë@example.test ;01.02.1980;1.234,5;Yes;"a; b"\r\n',
    'utf16le',
  );
  await expect(load(tenant, sheet)).rejects.toThrow(/line 3: born: .*--date-order/);
  await expect(load(tenant, sheet, { dateOrder: 'dmy' })).rejects.toThrow(/line 3: balance: .*--decimal-comma/);
  const options = { dateOrder: 'dmy', decimalComma: true };
  expect((await load(tenant, sheet, options)).created).toBe(1);
  expect((await load(tenant, sheet, options)).created).toBe(0);
  expect(JSON.parse(await dump(tenant))).toMatchObject({
    email: 'zoë@example.test',
    born: '1980-02-01',
    balance: 1234.5,
    vip: true,
    tags: ['a', 'b'],
  });
});

test('JSON Lines may spell numbers and dates as a sheet does', async () => {
  const tenant = await newTenant();
  const line = JSON.stringify({ born: '01.02.1980', balance: '12,5', vip: 'no', note: "'=1" });
  await expect(load(tenant, line)).rejects.toThrow('--date-order');
  await load(tenant, line, { dateOrder: 'dmy', decimalComma: true });
  expect(JSON.parse(await dump(tenant))).toMatchObject({ born: '1980-02-01', balance: 12.5, vip: false, note: "'=1" });
});

test('a closing time may be spelled as a database writes it, but not without its zone', async () => {
  const tenant = await newTenant();
  const times = [
    '2024-02-01 10:30:00Z',
    '2024-02-01 10:30:00.000+00',
    '2024-02-01T16:00:00+0530',
    '2024-02-01 05:30:00 -0500',
  ];
  await load(tenant, `note,record_closed_at\n${times.map((time) => `Closed,${time}\n`).join('')}`);
  const lines = (await dump(tenant)).trim().split('\n');
  expect(lines.map((line) => JSON.parse(line).record_closed_at)).toEqual(times.map(() => '2024-02-01T10:30:00.000Z'));
  await expect(load(tenant, 'record_closed_at\n2024-02-01 10:30:00\n')).rejects.toThrow(/line 2: .* with its zone/);
});

test('the same values for another group are other records', async () => {
  const tenant = await newTenant();
  for (const group of ['North', 'South']) {
    expect((await load(tenant, `note,record_group\nWelcome,${group}\n`)).created).toBe(1);
  }
});

test('a bad row or an unknown column stops the import before anything is stored', async () => {
  const tenant = await newTenant();
  const failure = await load(tenant, 'email\na@example.test\nMarker\n').catch(String);
  expect(failure).toContain('line 3: email: must be an email address');
  expect(failure).not.toContain('Marker');
  await expect(load(tenant, 'email,shoe\na@example.test,9\n')).rejects.toThrow('"shoe"');
  expect(await dump(tenant)).toBe('');
  expect((await load(tenant, 'email,shoe\na@example.test,9\n', { ignoreColumn: ['Shoe'] })).created).toBe(1);
});

test('a value under an empty header stops the import, unless it is a row number in the first column', async () => {
  const tenant = await newTenant();
  const content = 'email,,note\na@example.test,,first\nb@example.test,9,second\n';
  await expect(load(tenant, content)).rejects.toThrow('"unnamed column 2" in line 3');
  await expect(load(tenant, ',email\nAnn,a@example.test\n')).rejects.toThrow('"unnamed column 1"');
  expect((await load(tenant, content, { ignoreColumn: ['unnamed column 2'] })).created).toBe(2);
  expect((await load(tenant, ',email,\n0,c@example.test,\n1,d@example.test,\n')).created).toBe(2);
});

test('the commands import with progress, export to a private file, and delete', async () => {
  const run = (...args: string[]) => runCli(['records', ...args], { env: envOf(wardkeep) });
  const imported = await run('import', 'notes', fileOf('text\nfirst\nsecond\n'));
  expect(imported).toMatchObject({ status: 0, stdout: 'Imported 2 records into notes; 0 already there.\n' });
  expect(imported.stderr).toContain('2 of 2 rows');
  const out = join(folder(), 'notes.jsonl');
  const [, status] = await Promise.all([run('export', 'notes', '--out', out), run('status')]);
  expect(readFileSync(out, 'utf8')).toContain('"text":"second"');
  expect(statSync(out).mode & 0o777).toBe(0o600);
  expect(status.stdout).toMatch(/notes +2 +0 +2 +2 +0/);
  expect((await wardkeep.entries({ action: 'record.read' })).map(({ facts }) => facts.via)).toEqual([
    'export',
    'export',
  ]);
  expect((await run('delete', 'notes', '--all')).stdout).toBe('Deleted 2 records.\n');
});

test('the commands list, leave, move and assign a record without an owner', async () => {
  const tenant = await newTenant();
  await load(tenant, 'note,record_group\nMarker,North\n');
  const { record_id: id } = JSON.parse(await dump(tenant));
  const heir = await addPerson(wardkeep, { tenant });
  const run = (command: string) => runCli(`records ${command} --tenant ${tenant}`, { env: envOf(wardkeep) });
  await run(`leave customers ${id} --reason under_review`);
  const listed = await run('list customers --ownerless');
  expect(listed.stdout).toMatch(new RegExp(`${id} +open .*under_review`));
  expect(listed.stdout).not.toContain('Marker');
  await Promise.all([
    run(`move customers ${id}`),
    run(`assign customers ${id} --owner ${heir.email} --reason handover`),
  ]);
  expect(JSON.parse(await dump(tenant))).toEqual({ record_id: id, record_owner: heir.id, note: 'Marker' });
  const [moved, lost] = await Promise.all([run(`move customers ${id} North`), run(`move customers ${id} Nowhere`)]);
  expect([moved.stdout, lost.status]).toEqual(['The record is now in North.\n', 1]);
  expect(JSON.parse(await dump(tenant))).toMatchObject({ record_group: 'North' });
});
