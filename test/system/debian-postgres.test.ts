import { afterAll, expect, onTestFinished, test } from 'vitest';
import { addSignedInMember, check } from '../kernel/credentials/replicas.js';
import { expectAppTablesToWork } from '../library/app-tables.js';
import { expectEveryPathToWork, setDefaults } from '../platform/db/hostile-settings.js';
import { testLogins } from '../platform/db/logins.js';
import { scratchFolders } from '../support/cli.js';
import { query } from '../support/database.js';
import { withToken } from '../support/people.js';
import { startWardkeep } from '../support/wardkeep.js';
import { addCustomer, idsFound, vaultSettings } from '../vault/records/customers.js';
import { startDebianPostgres } from './servers.js';

const postgres = await startDebianPostgres();
afterAll(postgres.stop);
const folder = scratchFolders();

testLogins(postgres.createDatabase);

test('an app’s tables work through PgBouncer in transaction mode, with every client on one connection', async () => {
  const pooler = await postgres.startPgBouncer(await postgres.createDatabase(), 1);
  onTestFinished(pooler.stop);
  await expectAppTablesToWork({ databaseUrl: pooler.url });
});

test('prepared statements that are switched on behind a PgBouncer that loses them fail no request', async () => {
  const pooler = await postgres.startPgBouncer(await postgres.createDatabase(), 3);
  onTestFinished(pooler.stop);
  const wardkeep = await startWardkeep({ ...vaultSettings, databaseUrl: pooler.url, databasePreparedStatements: true });
  onTestFinished(wardkeep.close);
  const clerk = await withToken(wardkeep, { role: 'clerk' });
  const email = 'ada@example.test';
  const ids = await Promise.all(Array.from({ length: 20 }, () => addCustomer(clerk, { email })));
  expect((await idsFound(clerk, { email })).sort()).toEqual(ids.sort());
});

test('every path works through PgBouncer on a database with hostile settings, and leaves them as they were', async () => {
  const [source, target] = [await postgres.createDatabase(), await postgres.createDatabase()];
  await setDefaults(source, { idle_session_timeout: '1h' });
  const pooler = await postgres.startPgBouncer(await setDefaults(source), 3);
  onTestFinished(pooler.stop);
  await expectEveryPathToWork(pooler.url, `${await setDefaults(target)}&port=6432`, folder());
  expect(await query(pooler.url, 'SHOW idle_session_timeout')).toEqual([{ idle_session_timeout: '1h' }]);
  expect(await query(pooler.url, 'SELECT name FROM pg_prepared_statements')).toEqual([]);
});

test('no credential passes while the database is a standby, and checks resume when it is promoted', async () => {
  const server = await startDebianPostgres();
  onTestFinished(server.stop);
  const databaseUrl = await server.createDatabase();
  const wardkeep = await startWardkeep({ databaseUrl });
  onTestFinished(wardkeep.close);
  const { services } = wardkeep;
  const operator = await wardkeep.operator();
  const [cached, uncached] = [await addSignedInMember(operator), await addSignedInMember(operator)];
  await check(services, cached);

  await server.restartAsStandby();
  for (const session of [uncached, cached]) {
    await expect(check(services, session)).rejects.toMatchObject({ code: 'database_unavailable' });
  }
  await query(databaseUrl, 'SELECT pg_promote()');
  expect(await check(services, uncached)).toBeDefined();
});
