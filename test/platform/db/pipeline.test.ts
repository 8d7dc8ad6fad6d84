import { sql } from 'kysely';
import { afterAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { commitWith, type Db, defer } from '../../../src/platform/db/connection.js';
import { type Database, isStaleKeyEpoch, openDatabase } from '../../../src/platform/db/database.js';
import { maxPreparedStatements } from '../../../src/platform/db/prepared-statements.js';
import { systemTenantId } from '../../support/internals.js';
import { countingRelay } from '../../support/round-trips.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const wardkeep = await wardkeepForFile();
const { log, keyring } = wardkeep.services;
const { roles } = wardkeep.services.database;
const { url, roundTripsOf } = await countingRelay(wardkeep.shared.databaseUrl);
const database = openDatabase({ url, poolSize: 1, roles, log });
afterAll(database.close);
beforeEach(async () => {
  await wardkeep.sql(`DROP TABLE IF EXISTS notes; CREATE TABLE notes (id integer PRIMARY KEY);
    GRANT ALL ON notes TO ${roles.runtime}`);
});

const run = <Result>(work: (db: Db) => Promise<Result>, on: Database = database) =>
  on.transaction(systemTenantId, work);
const add = (id: number) => sql`INSERT INTO notes VALUES (${id})`;
const clear = sql`DELETE FROM notes`;
const read = sql`SELECT * FROM notes ORDER BY id`;
const stored = () => wardkeep.sql('SELECT id FROM notes ORDER BY id');
const prepared = sql`SELECT statement FROM pg_prepared_statements`;

test('statements that are issued together share a round trip with BEGIN, and keep their order', async () => {
  async function work(db: Db) {
    const cleared = clear.execute(db);
    defer(db, add(1));
    const [, before, , after] = await Promise.all([cleared, read.execute(db), add(2).execute(db), read.execute(db)]);
    expect([before.rows, after.rows]).toEqual([[{ id: 1 }], [{ id: 1 }, { id: 2 }]]);
    defer(db, add(3));
  }
  expect(await roundTripsOf(() => run(work))).toBe(2);
  expect(await stored()).toHaveLength(3);
});

test('a transaction of deferred statements and a last read takes one round trip', async () => {
  async function work(db: Db) {
    defer(db, clear);
    defer(db, add(1));
    expect(await commitWith(db, read)).toEqual([{ id: 1 }]);
  }
  expect(await roundTripsOf(() => run(work))).toBe(1);
  expect(await stored()).toHaveLength(1);
});

test.each<[string, (db: Db) => Promise<unknown>]>([
  ['COMMIT', async () => {}],
  ['a last statement', (db) => commitWith(db, read)],
  ['a statement whose error is ignored', (db) => read.execute(db).catch(() => {})],
  ['a statement whose error is replaced', (db) => read.execute(db).catch(() => Promise.reject(new Error('Other')))],
])('a deferred statement that fails on its way with %s fails the transaction', async (_, then) => {
  const done = run(async (db) => {
    await add(1).execute(db);
    defer(db, add(1));
    await then(db);
  });
  await expect(done).rejects.toMatchObject({ code: '23505' });
  expect(await stored()).toEqual([]);
});

test('a deferred statement that follows a failed one is not blamed for the failure', async () => {
  const done = run(async (db) => {
    await Promise.allSettled([add(1).execute(db), add(1).execute(db)]);
    defer(db, add(2));
  });
  await expect(done).rejects.toMatchObject({ code: '23505' });
});

test('an ignored error, or one that is thrown after a deferred statement, commits nothing', async () => {
  const ignoring = run((db) => Promise.allSettled([add(1).execute(db), add(1).execute(db), add(2).execute(db)]));
  await expect(ignoring).rejects.toThrow('A failed statement was ignored');
  const throwing = run(async (db) => {
    defer(db, add(1));
    throw new Error('Refused');
  });
  await expect(throwing).rejects.toThrow('Refused');
  expect((await run((db) => read.execute(db))).rows).toEqual([]);
});

test('a statement that comes after the end of its transaction does not run in the next one', async () => {
  const ended = await run(async (db) => db);
  await run(async () => {
    await expect(add(1).execute(ended)).rejects.toThrow('after its transaction had ended');
    expect(() => defer(ended, add(1))).toThrow('after its transaction had ended');
  });
  expect(await stored()).toEqual([]);
});

test('a transaction that began with the keys of another epoch writes nothing, even in a single round trip', async () => {
  const write = (epoch: string) =>
    database.transaction(systemTenantId, (db) => commitWith(db, add(1)), 'runtime', epoch);
  await expect(write(crypto.randomUUID())).rejects.toSatisfy(isStaleKeyEpoch);
  expect(await stored()).toEqual([]);
  await write(keyring.installation.keyEpochId);
  expect(await stored()).toHaveLength(1);
});

test('a connection keeps a bounded number of prepared statements', async () => {
  const distinct = Array.from({ length: maxPreparedStatements * 2 }, (_, at) => sql`SELECT ${sql.lit(at)} AS at`);
  for (let round = 0; round < 2; round++) {
    const results = await run((db) => Promise.all(distinct.map((statement) => statement.execute(db))));
    expect(results.map(({ rows }) => rows)).toEqual(distinct.map((_, at) => [{ at }]));
  }
  await run((db) => prepared.execute(db));
  expect((await run((db) => prepared.execute(db))).rows).toHaveLength(maxPreparedStatements);
});

test('with prepared statements switched off, a connection keeps none', async () => {
  const plain = openDatabase({ url, poolSize: 1, roles, log, preparedStatements: false });
  onTestFinished(plain.close);
  expect((await run((db) => prepared.execute(db), plain)).rows).toEqual([]);
});

test('a transaction succeeds once, although a migration has changed what its prepared statement returns', async () => {
  const addAndRead = (id: number) =>
    run((db) =>
      add(id)
        .execute(db)
        .then(() => read.execute(db)),
    );
  await addAndRead(1);
  await wardkeep.sql('ALTER TABLE notes ADD added integer DEFAULT 7');
  expect((await addAndRead(2)).rows).toEqual([1, 2].map((id) => ({ id, added: 7 })));
  expect((await addAndRead(3)).rows).toHaveLength(3);
});

test('a call succeeds after the server has lost its prepared statements, or the connection', async () => {
  const call = () => database.call('current_tenant');
  await call();
  await run((db) => sql`DEALLOCATE ALL`.execute(db));
  expect(await call()).toEqual([{ currentTenant: null }]);
  const ending = run((db) =>
    sql`RESET ROLE`.execute(db).then(() => sql`SELECT pg_terminate_backend(pg_backend_pid())`.execute(db)),
  );
  await expect(ending).rejects.toMatchObject({ code: 'database_unavailable' });
  expect(await roundTripsOf(call)).toBe(1);
});

test('settings that an app’s SQL leaves on a connection are not inherited', async () => {
  const leave =
    "SELECT set_config('DateStyle', 'German', false), set_config('default_transaction_read_only', 'on', false)";
  await database.transaction(systemTenantId, (_, query) => query(leave), 'app');
  const [, { rows }] = await run((db) =>
    Promise.all([add(1).execute(db), sql`SELECT date '2030-02-01'::text AS day`.execute(db)]),
  );
  expect(rows).toEqual([{ day: '2030-02-01' }]);
});
