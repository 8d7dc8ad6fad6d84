import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { startApp } from '../support/app.js';
import { runCli, scratchFolders, startCli } from '../support/cli.js';
import { type Answer, createClient, outcome, race, tally } from '../support/client.js';
import { type ConfigInput, createTenant, createToken, finishRotation, startRotation } from '../support/internals.js';
import { withToken } from '../support/people.js';
import { startWardkeep } from '../support/wardkeep.js';
import { median, report, secondsFor } from './figures.js';
import { isFull, patiently } from './plan.js';
import { lastingPort } from './ports.js';
import { connect, stallMidStatement } from './postgres.js';

const app = await startApp((_, res) => res.end());
afterAll(app.close);
const folder = scratchFolders();
const settings = {
  databasePoolSize: 10,
  roles: { clerk: { inherits: ['member'], tenant: ['cases:*', 'privacy:*'] } },
  collections: { cases: { subject: 'email', eraseOpen: true, fields: { email: { type: 'email' }, note: {} } } },
  gate: { upstream: app.url, tenants: ['default', 'other'] },
  limits: { tokenBurst: 1_000_000, apiCallsPerMinute: 1_000_000 },
} satisfies ConfigInput;
const cases = '/v1/records/cases';
const record = { fields: { email: 'ann@example.test', note: 'a note' } };

/** A `wardkeep serve` process that is alone on its database, with a token for each of two tenants. */
async function serve() {
  const first = await startWardkeep(settings);
  await createTenant(await first.operator(), { name: 'other' });
  const tokenOf = async (tenant: string) =>
    (await createToken(await first.operator(tenant), { name: 'A program', role: 'clerk', listener: 'public' })).token;
  const tokens = { own: await tokenOf('default'), other: await tokenOf('other') };
  await first.close();

  const { shared, sql } = first;
  const [cwd, port, adminPort] = [folder(), await lastingPort(), await lastingPort()];
  writeFileSync(join(cwd, 'wardkeep.yaml'), JSON.stringify({ ...settings, port, adminPort }));
  const env = { WARDKEEP_DATABASE_URL: shared.databaseUrl, WARDKEEP_MASTER_KEY: shared.masterKey };
  const server = startCli('serve', { cwd, env, lifeSeconds: 300 });
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  await server.printed(/Wardkeep is running/);
  const site = { port, origin: `http://localhost:${port}`, root: '/wardkeep', apiRoot: '/wardkeep' };
  const client = (token: string) => createClient(site, { authorization: `Bearer ${token}` });
  return {
    shared,
    sql,
    own: client(tokens.own),
    other: client(tokens.other),
    signal: (name: NodeJS.Signals) => process.kill(Number(server.pid), name),
    doctor: async () => (await runCli('doctor', { cwd, env })).stdout,
  };
}

test('a replica freezes inside transactions, and starts, sealing and key rotation go on', async () => {
  const { shared, sql, own, signal, doctor } = await serve();
  const sessions = (condition: string) =>
    sql(`SELECT FROM pg_stat_activity WHERE datname = current_database() AND ${condition}`);
  const blocked = (count: number) =>
    vi.waitFor(async () => expect(await sessions("wait_event = 'relation'")).toHaveLength(count), patiently);

  // Every waiting entry counts as late, so that `doctor` can run at once.
  await sql("ALTER TABLE audit_pending ALTER queued_at SET DEFAULT now() - interval '1 min'");

  await stallMidStatement(shared.databaseUrl);

  // The replica is stopped while it seals a log and while it creates a record.
  const blocker = await connect(shared.databaseUrl);
  await blocker.query('BEGIN; LOCK wardkeep.audit_entries');
  expect(outcome(await own.post(cases, record))).toBe('201');
  await blocked(1);
  // A table that it reads first. Its writes are sent with COMMIT, and would complete without the replica.
  await blocker.query('LOCK wardkeep.audit_detail_keys');
  const interrupted = own.post(cases, record);
  await blocked(2);
  signal('SIGSTOP');
  const frozenAt = performance.now();
  await blocker.query('COMMIT');

  const diagnosis = doctor();
  const replica = await startWardkeep({ ...settings, ...shared });
  onTestFinished(replica.close);
  const operator = await replica.operator();
  await withToken(replica, { tenant: 'other' });
  const unsealed = () => sql('SELECT DISTINCT tenant_id FROM audit_pending');
  await vi.waitFor(async () => expect(await unsealed()).toEqual([{ tenant_id: operator.tenantId }]), patiently);
  expect(await sessions("state = 'idle in transaction' AND state_change < now() - interval '0.1 s'")).not.toEqual([]);

  const [changed] = await Promise.all([
    startWardkeep({ ...settings, ...shared, roles: { ...settings.roles, added: {} } }),
    startRotation(operator, {}).then(() => finishRotation(operator)),
  ]);
  onTestFinished(changed.close);
  expect(await diagnosis).toMatch(/warning +sealing +The audit log of default is \d+ s behind/);
  await vi.waitFor(async () => expect(await unsealed()).toEqual([]), patiently);
  report`A changed start, a key rotation and sealing were done ${(performance.now() - frozenAt) / 1000} s after the freeze.`;

  signal('SIGCONT');
  expect(outcome(await interrupted)).toBe('503 database_unavailable');
  await vi.waitFor(async () => expect(outcome(await own.post(cases, record))).toBe('201'), patiently);
  expect(await sql('SELECT FROM records')).toHaveLength(2);
});

test('one tenant’s batches, rectification, blocked edits and erasure cause no error for another', async () => {
  const { sql, own, other } = await serve();
  const answers: Answer[] = [];
  const check = () => secondsFor(async () => answers.push(await other.raw('GET', '/')));

  /** The milliseconds that the other tenant's gate checks take, for as long as `goesOn`. */
  async function timeChecks(goesOn: (count: number) => boolean) {
    const times: number[] = [];
    while (goesOn(times.length)) {
      times.push(1000 * (await check()));
      answers.push(await other.get(cases));
    }
    return times;
  }
  const quiet = median((await timeChecks((count) => count < (isFull ? 600 : 100))).slice(-100));

  async function watched<Result>(name: string, load: Promise<Result>) {
    let isDone = false;
    const done = load.finally(() => {
      isDone = true;
    });
    const times = await timeChecks(() => !isDone);
    const [middle, longest] = [median(times), Math.max(...times)];
    report`Checks during ${name}: median ${middle} ms, ${middle / quiet} times the quiet one; longest ${longest} ms.`;
    return done;
  }

  const records = Array(isFull ? 500 : 120).fill(record);
  const batches = await watched(
    '30 batches',
    race(() => own.post(`${cases}/batch`, { records }), 30),
  );
  const created = batches.flatMap(({ body }) => body.items ?? []);
  expect(created.length).toBeGreaterThanOrEqual(7 * records.length);

  const rectified = own.post('/v1/privacy/rectify', { subject: record.fields.email, fields: { note: 'corrected' } });
  const isLocked = `SELECT FROM records WHERE id = '${created[0].id}' AND xmax <> 0`;
  await vi.waitFor(async () => expect(await sql(isLocked)).toHaveLength(1), patiently);
  const edits = race((at) => own.patch(`${cases}/${created[at].id}`, { fields: { note: 'edited' } }), 10);
  const [rectification, edited] = await watched(
    `a rectification of ${created.length} records`,
    Promise.all([rectified, edits]),
  );

  expect(rectification.body.records).toHaveLength(created.length);
  expect(['200', '503 overloaded']).toEqual(expect.arrayContaining(Object.keys(tally(edited))));
  expect(await sql('SELECT FROM records WHERE version = 1')).toEqual([]);

  const erasure = await watched('their erasure', own.post('/v1/privacy/erase', { subject: record.fields.email }));
  expect(erasure.body.erased).toHaveLength(created.length);
  expect(Object.keys(tally(answers))).toEqual(['200']);
});
