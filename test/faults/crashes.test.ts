import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, test, vi } from 'vitest';
import { scratchFolders } from '../support/cli.js';
import { followLog } from './check.js';
import { type Load, startLoad } from './load.js';
import { crashPlan, dice, patiently } from './plan.js';
import { type Crash, crash, signal, startExternalPostgres } from './postgres.js';
import { siteForFile } from './site.js';
import { trialOf } from './trial.js';

const { count, database, workers } = crashPlan;
const external = database === 'external' ? await startExternalPostgres() : undefined;
afterAll(() => external?.close());
const files = external && { directory: scratchFolders()() };
const site = await siteForFile({ env: external?.env, files, workers });
const { survives, concludes, findings, ledger, session } = await trialOf(site);
const roll = dice('crash');

type Fault = (load: Load) => Promise<unknown>;

async function killWardkeep() {
  const ended = site.kill();
  for (const pid of site.workerPids().values()) signal(pid, 'SIGKILL');
  await ended;
}

async function restart() {
  site.start();
  await site.ready();
}

const crashPostgres = (how: Crash) => async (load: Load) => {
  await crash(external ?? site.embedded, how);
  await load.meets('503 database_unavailable');
  await external?.start();
};

const faults: Record<string, Fault> = {
  async 'kill -9 of Wardkeep, and again while it starts'(load) {
    await killWardkeep();
    await load.meets('no answer');
    site.start();
    await sleep(roll(1500));
    await killWardkeep();
    await restart();
  },
  'kill -9 of every PostgreSQL process': crashPostgres('SIGKILL of every process'),
  async 'kill -9 of Wardkeep and PostgreSQL together'() {
    await crash(external ?? site.embedded, 'SIGKILL of every process');
    await killWardkeep();
    await external?.start();
    await restart();
  },
  async 'kill -9 of Wardkeep'(load) {
    await killWardkeep();
    await load.meets('no answer');
    await restart();
  },
  'an immediate stop of PostgreSQL': crashPostgres('an immediate stop'),
  'kill -9 of the postmaster alone': crashPostgres('SIGKILL of the postmaster alone'),
  'kill -9 of the WAL writer': crashPostgres('SIGKILL of the WAL writer'),
};

const faultsOfWorkers: Record<string, Fault> = {
  async 'kill -9 of one worker'() {
    const number = 1 + roll(workers);
    const pid = site.workerPids().get(number);
    signal(pid, 'SIGKILL');
    await vi.waitUntil(() => site.workerPids().get(number) !== pid, patiently);
  },
  async 'kill -9 of the supervisor alone'(load) {
    await site.kill();
    await load.meets('no answer');
    await restart();
  },
};

const kinds = Object.entries({ ...faults, ...(workers > 1 && faultsOfWorkers) });
for (let at = 0; at < count; at++) {
  const [kind, fault] = kinds[at % kinds.length];
  test(`fault ${at + 1}: ${kind}`, () => survives(kind, fault));
}

test('all mail has come, and every write still reads back', { timeout: 180_000 + count * 1000 }, async () =>
  console.info(`Database: ${database}. Workers: ${workers}.\n${await concludes()}`),
);

test('the check notices each kind of harm', { timeout: 120_000 + count * 200 }, async () => {
  const latest = (action: string) => ledger.writes.findLast((write) => write.action === action)?.id;
  const lost = ledger.writes.findLast(({ action }) => action === 'file.add');
  if (!lost) throw new Error('No file was stored.');
  await site.sql(`DELETE FROM files WHERE id = '${lost.id}'`);
  await site.sql(`UPDATE records SET version = 3 WHERE id = '${latest('record.update')}'`);
  ledger.writes.push(lost);

  // Writes that commit while their entries vanish, and a probe whose credential works.
  await site.sql(`CREATE FUNCTION discard() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
    CREATE TRIGGER discard BEFORE INSERT ON audit_pending FOR EACH ROW EXECUTE FUNCTION discard()`);
  ledger.revoked.splice(0, Infinity, session());
  const load = startLoad(site, ledger, session());
  await load.flows().finally(load.stop);
  await site.sql('DROP FUNCTION discard CASCADE');

  expect(await findings()).toEqual(
    expect.arrayContaining([
      `file.add ${lost.id} does not read back`,
      `the log has ${lost.id}, and files does not`,
      expect.stringMatching(/^the log does not explain version 3/),
      expect.stringMatching(`^no entry for the acknowledged invitation.create ${latest('invitation.create')}`),
      `records has ${latest('record.create')}, and the log does not`,
      '/orders reached the app without an entry',
      'a probe reached the app',
      'a probe was answered with 201',
    ]),
  );

  await site.sql(
    "SET session_replication_role = replica; UPDATE audit_entries SET leaf = leaf || ' ' WHERE position = 3",
  );
  expect(await findings()).toEqual([expect.stringMatching(/^the log (cannot be exported|does not verify)/)]);
  expect(await followLog(site)()).toBe('the log does not extend its earlier entries');
});
