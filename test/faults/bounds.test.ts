import { once } from 'node:events';
import { existsSync, readdirSync, watch } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { envOf, runCli, scratchFolders, startCli } from '../support/cli.js';
import { outcome } from '../support/client.js';
import { createRecords, createTenant, createToken, finishRotation, startRotation } from '../support/internals.js';
import { withToken } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { startWardkeep } from '../support/wardkeep.js';
import { newMasterKey, openReplica } from '../upkeep/keys/rotating.js';
import { report, secondsFor } from './figures.js';
import { isFull, patiently } from './plan.js';
import { connect } from './postgres.js';

const folder = scratchFolders();
const wardkeep = await wardkeepForFile({
  roles: { clerk: { tenant: ['notes:*'] } },
  collections: { notes: { fields: { text: {} } } },
});
const operator = await wardkeep.operator();
const records = Array.from({ length: 200 }, () => ({ fields: { text: 'x'.repeat(60_000) } }));
await createRecords(operator, { collection: 'notes', records });

test('a chain of 200 roles of 200 lines takes little memory, and its last role has the first one’s rights', async () => {
  const definitions = Array.from({ length: 200 }, (_, at) => {
    const tenant = Array.from({ length: 199 }, (_, line) => `thing-${at}:do-${line}`);
    const own =
      at === 0 ? { inherits: [], tenant: [...tenant, 'notes:read'] } : { inherits: [`role-${at - 1}`], tenant };
    return [`role-${at}`, { group: [], led: [], own: [], ...own }];
  });
  const before = process.memoryUsage().heapUsed;
  await wardkeep.sql('INSERT INTO tenant_roles (tenant_id, revision, definitions) VALUES ($1, gen_random_uuid(), $2)', [
    operator.tenantId,
    JSON.stringify(Object.fromEntries(definitions)),
  ]);
  const reader = await withToken(wardkeep, { role: 'role-199' });
  expect(outcome(await reader.get('/v1/records/notes'))).toBe('200');
  expect(process.memoryUsage().heapUsed - before).toBeLessThan(100 * 2 ** 20);
});

test('60 clients that ask for 200 large records and stop reading are each sent about 1 MiB', async () => {
  const { token } = await createToken(operator, { name: 'reader', role: 'clerk' });
  const path = `${wardkeep.services.config.basePath}/v1/records/notes?fields=*&limit=200`;
  const host = new URL(wardkeep.services.urls.public).host;
  for (let client = 0; client < 60; client++) {
    const socket = createConnection(wardkeep.ports.public, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    socket.write(`GET ${path} HTTP/1.1\r\nHost: ${host}\r\nAuthorization: Bearer ${token}\r\n\r\n`);
    const head = String((await once(socket, 'data'))[0]).slice(0, 2000);
    socket.pause();
    expect(head).toMatch(/^HTTP\/1.1 200/);
    expect(Number(/content-length: (\d+)/i.exec(head)?.[1])).toBeLessThan(1.1 * 2 ** 20);
  }
});

test('a tenant’s large batches run one at a time, and its small writes do not wait for them', async () => {
  const create = (count: number) =>
    createRecords(operator, { collection: 'notes', records: Array(count).fill({ fields: { text: 'Short' } }) });
  const blocker = await connect(wardkeep.shared.databaseUrl);
  await blocker.query('BEGIN; LOCK wardkeep.record_keys');
  const created = Promise.all([51, 51, 51, 1].map(create));
  const blocked = () => wardkeep.sql("SELECT FROM pg_locks WHERE relation = 'record_keys'::regclass AND NOT granted");
  await vi.waitUntil(async () => (await blocked()).length >= 2, patiently);
  await sleep(300);
  expect(await blocked()).toHaveLength(2);
  await blocker.query('COMMIT');
  expect((await created).flatMap(({ items }) => items)).toHaveLength(154);
});

test('a backup that was killed succeeds when the same command is run again', async () => {
  const env = envOf(wardkeep);
  let directory: string;
  // The kill can come too late on a busy machine.
  do {
    directory = folder();
    const watcher = watch(directory);
    const backup = startCli(['backup', directory], { env });
    await once(watcher, 'change');
    await backup.stop('SIGKILL');
    watcher.close();
  } while (existsSync(join(directory, 'data.wkb')));
  expect(readdirSync(directory).join()).toContain('.partial');
  expect(await runCli(['backup', directory], { env })).toMatchObject({ status: 0 });
  expect(readdirSync(directory).sort()).toEqual(['data.wkb', 'keys.wkb']);
});

test('thousands of tenants change keys, more are created meanwhile, and none keeps an old key', {
  timeout: 600_000,
}, async () => {
  const own = await startWardkeep();
  await own.close();
  const { operator: rotator, close } = await openReplica(own, { nextMasterKey: newMasterKey() });
  onTestFinished(close);
  let tenants = 0;
  const createWhile = async (goesOn: () => boolean) => {
    while (goesOn()) await createTenant(rotator, { name: `tenant-${tenants++}` });
  };
  await Promise.all([1, 2, 3].map(() => createWhile(() => tenants < (isFull ? 5000 : 250))));
  let isRotating = true;
  const startedAt = performance.now();
  const rotation = startRotation(rotator, { newMasterKey: true }).finally(() => {
    isRotating = false;
  });
  const [{ masterKeyId }] = await Promise.all([rotation, createWhile(() => isRotating)]);
  const starting = (performance.now() - startedAt) / 1000;
  expect(await own.sql('SELECT FROM keys WHERE NOT is_under(wrapped_key, $1)', [[masterKeyId]])).toEqual([]);

  const finishing = await secondsFor(() => finishRotation(rotator));
  report`With ${tenants} tenants, the rotation started in ${starting} s and finished in another ${finishing} s.`;
  expect(await own.sql("SELECT FROM keys WHERE state IN ('next', 'previous') AND purpose <> 'column'")).toEqual([]);
});
