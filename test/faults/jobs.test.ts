import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startApp } from '../support/app.js';
import {
  type ConfigInput,
  type Context,
  createAlertRule,
  createRecords,
  createTenant,
  eraseSubject,
  operatorContext,
} from '../support/internals.js';
import { startWardkeep, type TestWardkeep } from '../support/wardkeep.js';
import { receiverForFile } from '../support/webhook-receiver.js';
import { costOfJobs } from '../vault/privacy/job-cost.js';
import { report, secondsFor } from './figures.js';
import { isFull, patiently } from './plan.js';
import { stallMidStatement } from './postgres.js';

const settings = {
  outbound: { allowNetworks: ['127.0.0.1'], timeoutSeconds: 60 },
  collections: {
    cases: { subject: 'email', fields: { email: { type: 'email' } } },
    visits: { eraseOpen: true, retention: { months: 1, from: 'creation' }, fields: { email: { type: 'email' } } },
  },
} satisfies ConfigInput;
const email = 'ann@example.test';
const receiver = await receiverForFile();

/** Each test has its own, since round trips are counted for the whole process. */
async function serve() {
  const wardkeep = await startWardkeep(settings);
  onTestFinished(wardkeep.close);
  return wardkeep;
}

const addRule = (context: Context, url: string, action: string) =>
  createAlertRule(context, { name: 'On call', destination: { type: 'webhook', url }, events: { actions: [action] } });
const addRecords = (context: Context, count: number, collection = 'cases') =>
  createRecords(context, { collection, records: Array(count).fill({ fields: { email } }) });
const addTenant = async ({ operator, services }: TestWardkeep, name: string) =>
  operatorContext(services, (await createTenant(await operator(), { name })).id);

async function settled({ sql }: TestWardkeep) {
  const due = () => sql('SELECT kind FROM find_due_work(now()) WHERE version IS NULL');
  await vi.waitFor(async () => expect(await due()).toEqual([]), { timeout: 180_000, interval: 50 });
}

test('25 alert rules that match nothing cost about as much as one', async () => {
  const wardkeep = await serve();
  async function costWith(rules: number) {
    const tenant = await addTenant(wardkeep, `rules-${rules}`);
    for (let at = 0; at < rules; at++) await addRule(tenant, receiver.url, 'app.never');
    await settled(wardkeep);
    const transaction = vi.spyOn(wardkeep.services.database, 'transaction');
    const seconds = await secondsFor(async () => {
      for (let batch = 0; batch < (isFull ? 10 : 3); batch++) await addRecords(tenant, 500);
      await settled(wardkeep);
    });
    const transactions = transaction.mock.calls.filter(([id]) => id === tenant.tenantId).length;
    transaction.mockRestore();
    return { seconds, transactions };
  }
  const [one, none, many] = [await costWith(1), await costWith(0), await costWith(25)];
  report`Bulk creation with 25 alert rules takes ${many.seconds / none.seconds} times as long as with none.`;
  expect(many.transactions).toBeLessThan(3 * one.transactions);
});

test('40 alerts to one tenant’s hanging receiver do not delay another tenant’s alert', async () => {
  const wardkeep = await serve();
  const hanging = await startApp(() => {});
  onTestFinished(hanging.close);
  const [slow, other] = [await addTenant(wardkeep, 'slow'), await addTenant(wardkeep, 'other')];
  await addRule(slow, hanging.url, 'record.create');
  await addRule(other, `${receiver.url}/other`, 'record.create');
  await addRecords(slow, 40);
  await vi.waitUntil(() => hanging.seen.length >= 4, patiently);
  const seconds = await secondsFor(() => addRecords(other, 1).then(() => receiver.nth('/other')));
  report`The other tenant’s alert came after ${seconds} s.`;
  // No attempt has timed out to make room for it.
  expect(hanging.seen).toHaveLength(4);
});

test('a job ends a connection that stopped in the middle of a statement', async () => {
  const wardkeep = await serve();
  const stalled = await stallMidStatement(wardkeep.shared.databaseUrl);
  report`The stalled connection was ended after ${await secondsFor(() => once(stalled, 'error'))} s.`;
  await vi.waitFor(() => expect(wardkeep.logLines.join()).toContain('connections of a stalled replica'), patiently);
});

test('the purge reads about as many buffers for each record, however many there are', async () => {
  async function buffersFor(count: number) {
    const own = await serve();
    const operator = await own.operator();
    await addRecords(operator, 1, 'visits');
    // As many records are kept as expire, and they come first in the table.
    await own.sql(
      `WITH copies AS (
         INSERT INTO records (tenant_id, id, collection_id, version, layout, envelopes, plain, created_at, updated_at)
         SELECT tenant_id, gen_random_uuid(), collection_id, version, layout, envelopes, plain,
           CASE WHEN number > $1 THEN '2001-01-31' ELSE created_at END, updated_at
         FROM records, generate_series(1, 2 * $1) number RETURNING tenant_id, id)
       INSERT INTO record_keys SELECT tenant_id, id, '' FROM copies`,
      [count],
    );
    // A database that is in use has statistics, and they change the plans.
    await own.sql('ANALYZE');
    const { buffers } = await costOfJobs(operator);
    expect(await own.sql('SELECT count(*)::int FROM records')).toEqual([{ count: count + 1 }]);
    return buffers;
  }
  const [few, many] = [await buffersFor(1000), await buffersFor(10_000)];
  report`Purging 1,000 records read ${few} buffers, and 10,000 read ${many / few} times as many.`;
  expect(many / few).toBeLessThan(15);
});

test('tenants with deferred erasures and alert rules add nothing to the cost of an idle server', {
  timeout: 600_000,
}, async () => {
  const own = await serve();
  const [tenants, seconds] = isFull ? [1000, 20] : [60, 6];
  for (let at = 0; at < tenants; at++) {
    const tenant = await addTenant(own, `tenant-${at}`);
    await Promise.all([addRecords(tenant, 1), addRule(tenant, receiver.url, 'app.never')]);
    await eraseSubject.admin(tenant, { subject: email });
  }
  await settled(own);
  expect(await own.sql("SELECT FROM erasures WHERE state = 'deferred'")).toHaveLength(tenants);

  const emit = vi.spyOn(pg.Connection.prototype, 'emit');
  await sleep(seconds * 1000);
  const perSecond = emit.mock.calls.filter(([event]) => event === 'readyForQuery').length / seconds;
  emit.mockRestore();
  const explain = 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT * FROM find_due_work(now())';
  // The first call plans the function.
  const [{ 'QUERY PLAN': explained }] = await own.sql(`${explain}; ${explain}`);
  const buffers = explained[0].Plan['Shared Hit Blocks'];
  report`Idle with ${tenants} tenants: ${perSecond} round trips a second, and ${buffers} buffers for a poll.`;
  expect(perSecond).toBeGreaterThan(0);
  expect(perSecond).toBeLessThan(3);
  expect(buffers).toBeLessThan(100);
});
