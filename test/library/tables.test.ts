import { afterAll, expect, onTestFinished, test } from 'vitest';
import { addLogin, addOwner } from '../platform/db/logins.js';
import { runCli } from '../support/cli.js';
import { createDatabase, query } from '../support/database.js';
import { finishRotation, proveIsolation, startRotation } from '../support/internals.js';
import { openReplica, rotate } from '../upkeep/keys/rotating.js';
import { expectAppTablesToWork } from './app-tables.js';
import { embed } from './embed.js';

const { server, library, close } = await embed();
afterAll(close);
const asSuperuser = (text: string) => query(server.shared.databaseUrl, text);
const run = (tenant: string, text: string, values?: unknown[]) =>
  library.withTenant(tenant, (tx) => tx.query(text, values));
const entry = (action: string) => ({ action, resource: { type: 'note', id: 1 } });
const stored = (body: string) => asSuperuser(`SELECT body FROM notes WHERE body = '${body}'`);

await asSuperuser(`CREATE TABLE notes (id bigserial PRIMARY KEY, tenant_id uuid NOT NULL, body text);
  CREATE POLICY careless ON notes USING (true); CREATE TABLE unprotected (id int)`);
await library.protectTable('notes');

test('a tenant reads and writes its own rows only, though the login is a superuser and another policy is open', async () => {
  const { rows } = await run('other', "INSERT INTO notes (body) VALUES ('theirs') RETURNING id, tenant_id");
  expect(rows).toEqual([{ id: '1', tenant_id: (await server.operator('other')).tenantId }]);
  for (const text of ['TABLE notes', "UPDATE notes SET body = 'mine'", 'DELETE FROM notes']) {
    expect((await run('default', text)).rowCount).toBe(0);
  }
  await expect(run('default', 'INSERT INTO notes (tenant_id) VALUES ($1)', [rows[0]?.tenant_id])).rejects.toThrow(
    /row-level/,
  );
  expect(await stored('theirs')).toHaveLength(1);
});

test('a key rotation waits for an open transaction only once that has used the keys', async () => {
  const { operator, close } = await openReplica(server);
  onTestFinished(close);
  const { finished } = await library.withTenant('default', async (tx) => {
    await rotate(operator);
    const { values } = await tx.columns.encrypt({ context: 'notes.body', items: [{ value: 'Secret' }] });
    expect(values).toEqual([expect.stringMatching(/^enc:v1:2:/)]);
    expect((await tx.query("SELECT current_setting('wardkeep.tenant') AS id")).rows).toEqual([{ id: tx.tenantId }]);

    await startRotation(operator, {});
    let waitedMs = 0;
    const finished = finishRotation(operator, { onWaiting: (_, ms) => (waitedMs = ms) });
    await expect.poll(() => waitedMs, { timeout: 20_000 }).toBeGreaterThan(200);
    return { finished };
  });
  await finished;
});

test.each(['TABLE wardkeep.accounts', 'SELECT wardkeep.find_tenants(NULL)', 'TABLE unprotected'])(
  'the app’s role is refused %s, also after an entry',
  async (text) => {
    const attempt = library.withTenant('default', (tx) => Promise.all([tx.audit(entry('peek')), tx.query(text)]));
    await expect(attempt).rejects.toMatchObject({ code: '42501' });
  },
);

test.each(['COMMIT', '/* select */ end', '-- select\nROLLBACK', 'RESET ROLE', 'SELECT 1; COMMIT', 'TRUNCATE notes'])(
  'does not run %j, which would leave the tenant’s confines',
  (text) => expect(run('default', text)).rejects.toThrow(/queries and savepoints only|multiple commands/),
);

test('a change and its entry commit together, or neither does', async () => {
  const attempt = (name: string, after: Parameters<typeof library.withTenant>[1]) =>
    library.withTenant('default', async (tx) => {
      await tx.query('/* a comment */ INSERT INTO notes (body) VALUES ($1)', [name]);
      await tx.audit(entry(name));
      await after(tx);
    });
  await attempt('kept', () => {});
  await expect(attempt('thrown', () => Promise.reject(new Error('no')))).rejects.toThrow('no');
  await expect(attempt('ignored', (tx) => tx.query('SELECT 1/0').catch(() => {}))).rejects.toThrow(/rolled back/);
  await expect(attempt('unrecorded', (tx) => void tx.audit(entry('not valid')))).rejects.toThrow(/action/);

  for (const name of ['kept', 'thrown', 'ignored', 'unrecorded']) {
    const found = [await stored(name), await server.entries({ action: `app.${name}` })];
    expect(
      found.map(({ length }) => length),
      name,
    ).toEqual(name === 'kept' ? [1, 1] : [0, 0]);
  }
});

test('a transaction that was kept cannot be used later', async () => {
  const tx = await library.withTenant('default', (inside) => inside);
  await expect(tx.query('TABLE notes')).rejects.toThrow(/has ended/);
});

test('only a real tenant can be named, and a wrong name does not fail its neighbours', async () => {
  const outcomes = await Promise.allSettled(['nowhere', '_system', 'default'].map((name) => run(name, 'SELECT')));
  expect(outcomes).toMatchObject([
    { reason: { code: 'not_found' } },
    { reason: { code: 'forbidden' } },
    { status: 'fulfilled' },
  ]);
});

test('the command protects a table with awkward names, again and again, and warns of keys that span tenants', async () => {
  const table = '"My Shop"."Order""; --"';
  await asSuperuser(`CREATE SCHEMA "My Shop";
    CREATE TABLE ${table} ("Org Id" uuid, code text CONSTRAINT by_code UNIQUE, note bigint CONSTRAINT to_note REFERENCES notes)`);
  await library.protectTable('My Shop.Order"; --', { column: 'Org Id' });
  const { status, stderr } = await runCli(['table', 'protect', 'My Shop.Order"; --', '--column', 'Org Id'], {
    env: { WARDKEEP_DATABASE_URL: server.shared.databaseUrl, WARDKEEP_MASTER_KEY: server.shared.masterKey },
  });
  expect({ status, stderr }).toMatchObject({ status: 0, stderr: expect.stringMatching(/by_code.*\n.*to_note/) });
  await run('other', `INSERT INTO ${table} (code) VALUES ('a')`);
  expect((await run('default', `TABLE ${table}`)).rows).toEqual([]);
  expect(await server.entries({ log: '_system', action: 'table.protect' })).toHaveLength(3);
});

test.each([
  ['missing', /owns no table "missing"/],
  ['wardkeep.tokens', /outside Wardkeep's schema/],
  ['unprotected', /no uuid column "tenant_id"/],
])('says why %s cannot be protected', (table, reason) => expect(library.protectTable(table)).rejects.toThrow(reason));

const { app } = server.services.database.roles;

test.each([
  ['ALTER TABLE notes NO FORCE ROW LEVEL SECURITY', 'ALTER TABLE notes FORCE ROW LEVEL SECURITY', /public.notes/],
  [`ALTER ROLE ${app} BYPASSRLS`, `ALTER ROLE ${app} NOBYPASSRLS`, /can bypass/],
  [`GRANT USAGE ON SCHEMA wardkeep TO ${app}`, `REVOKE USAGE ON SCHEMA wardkeep FROM ${app}`, /can enter/],
])('the start-up probe notices a weakened protection (%#)', async (weaken, restore, message) => {
  await asSuperuser(weaken);
  await expect(proveIsolation(server.services.database)).rejects.toThrow(message);
  await asSuperuser(restore);
  await proveIsolation(server.services.database);
});

test('works as the table’s plain owner', async () => {
  await expectAppTablesToWork({ databaseUrl: await addOwner(await createDatabase()) });
});

test('works with a separate migration login', async () => {
  const url = await createDatabase();
  await expectAppTablesToWork({ databaseUrl: await addLogin(url), migrationDatabaseUrl: await addOwner(url) });
});
