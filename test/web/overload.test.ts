import { randomUUID } from 'node:crypto';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { request, type ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sql } from 'kysely';
import pg from 'pg';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { startApp } from '../support/app.js';
import { type Answer, type Client, outcome, race, tally } from '../support/client.js';
import { authenticate, createInvitation, transact } from '../support/internals.js';
import { mailServerForFile, outboxDrained, patiently } from '../support/mail-server.js';
import { withToken } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { caseSettings, newRecord, pdf, upload } from '../vault/files/cases.js';

// Each queue is filled by stalling the service behind it. The hashing queue's test is in test/identity/passwords.

const held: ServerResponse[] = [];
const app = await startApp((req, res) => {
  if (req.url === '/') res.end();
  else held.push(res);
  if (req.url === '/stream') res.flushHeaders();
});
afterAll(app.close);
const directory = mkdtempSync(join(tmpdir(), 'wardkeep-overload-'));
afterAll(() => rmSync(directory, { recursive: true, force: true }));
const mail = await mailServerForFile();
const wardkeep = await wardkeepForFile({
  ...caseSettings,
  gate: { upstream: app.url, upstreamMaxWaiting: 4 },
  files: { directory, uploadsAtOnce: 4 },
  registration: { mode: 'invite' },
  mail: { ...mail.settings, timeoutSeconds: 1 },
});
const { database, config } = wardkeep.services;
const operator = await wardkeep.operator();
const newClerk = () => withToken(wardkeep, { role: 'clerk' });
const clerk = await newClerk();

const eventually = (check: () => unknown) => vi.waitFor(check, patiently);
const refusalOf = (answer: Answer) => `${outcome(answer)}, retry after ${answer.headers['retry-after']}`;

/** Begins a body that it never ends. */
function trickle({ site, headers }: Client, path: string) {
  const target = { host: '127.0.0.1', port: site.port, method: 'POST', path };
  const host = new URL(site.origin).host;
  const sending = request({ ...target, headers: { ...headers, host, 'x-file-name': 'slow.pdf' } });
  sending.on('error', () => {}).write(pdf());
  onTestFinished(() => void sending.destroy());
  return sending;
}

/** Holds all connections but the one for checks, until the function that it gives is called. */
async function takeAllConnections() {
  let release = () => {};
  const stall = new Promise<void>((resolve) => {
    release = resolve;
  });
  onTestFinished(release);
  const lent = Array.from({ length: config.databasePoolSize - 1 }, () => vi.fn(() => stall));
  const holders = lent.map((work) => database.transaction(randomUUID() as typeof operator.tenantId, work));
  await eventually(() => lent.map((work) => expect(work).toHaveBeenCalled()));
  return () => {
    release();
    return Promise.all(holders);
  };
}

test('a thousand wait for a database connection, the next is shed, and credential checks pass', async () => {
  const release = await takeAllConnections();
  const waiters = Promise.allSettled(Array.from({ length: 1001 }, () => database.call('logs_awaiting_seal')));

  expect(outcome(await clerk.raw('GET', '/'))).toBe('200');
  await release();
  const [first, ...rest] = await waiters;
  expect([first, rest.at(-1)]).toMatchObject([{ status: 'fulfilled' }, { reason: { code: 'overloaded' } }]);
  expect(outcome(await clerk.raw('GET', '/'))).toBe('200');
});

test('whoever has waited five seconds for a connection is shed', async () => {
  const release = await takeAllConnections();
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const waiter = database.call('logs_awaiting_seal');
  vi.advanceTimersByTime(5000).useRealTimers();
  await expect(waiter).rejects.toMatchObject({ code: 'overloaded', retryAfterSeconds: 1 });
  await release();
});

test('PostgreSQL is told to give up on a statement, a wait for a lock and a silent replica', async () => {
  const { rows } = await transact(operator, ({ db }) =>
    sql`SELECT current_setting('statement_timeout') AS statement, current_setting('lock_timeout') AS lock,
      current_setting('idle_in_transaction_session_timeout') AS idle`.execute(db),
  );
  expect(rows).toEqual([{ statement: '15s', lock: '5s', idle: '15s' }]);
});

test('ten thousand checks wait for a query, and the next is shed', async () => {
  const locker = new pg.Client(wardkeep.shared.databaseUrl);
  await locker.connect();
  onTestFinished(() => locker.end());
  const token = clerk.headers.authorization?.slice('Bearer '.length) ?? '';
  const check = () => authenticate(operator, { via: 'header', token }, 'public');
  await check();
  await locker.query('BEGIN; LOCK wardkeep.credential_feed');
  const checks = Array.from({ length: 1000 }, check);
  const blocked = "SELECT FROM pg_locks WHERE NOT granted AND relation = 'credential_feed'::regclass";
  await eventually(async () => expect(await wardkeep.sql(blocked)).toHaveLength(2));
  checks.push(...Array.from({ length: 10_000 }, check));

  expect(refusalOf(await clerk.raw('GET', '/'))).toBe('503 overloaded, retry after 1');
  await locker.query('COMMIT');
  await Promise.allSettled(checks);
  wardkeep.advance(3600);
  expect(outcome(await clerk.raw('GET', '/'))).toBe('200');
});

test('requests beyond those that wait for a stalled app are shed, and never reach it', async () => {
  const waiting = race((at) => (at % 2 ? clerk.raw('GET', '/slow') : clerk.raw('POST', '/slow', { body: 'x' })), 4);
  await eventually(() => expect(held).toHaveLength(4));
  const seen = app.seen.length;
  expect(refusalOf(await clerk.raw('POST', '/', { body: pdf(300_000) }))).toBe('503 overloaded, retry after 1');
  const upgrade = { connection: 'upgrade', upgrade: 'websocket' };
  expect(outcome(await clerk.raw('GET', '/', { headers: upgrade }))).toBe('503 overloaded');
  expect(app.seen).toHaveLength(seen);
  expect(outcome(await clerk.get('/readyz'))).toBe('200');

  for (const res of held.splice(0)) res.end();
  expect(tally(await waiting)).toEqual({ 200: 4 });
  expect(outcome(await clerk.raw('GET', '/'))).toBe('200');
});

test('open streams, slow senders, disconnected clients and failed requests hold no slot', async () => {
  const streams = race(() => clerk.raw('GET', '/stream'), 4);
  await eventually(() => expect(held).toHaveLength(4));
  const senders = Array.from({ length: 4 }, () => trickle(clerk, '/slow'));
  await eventually(() => expect(held).toHaveLength(8));
  expect(outcome(await clerk.raw('GET', '/'))).toBe('200');

  const passes = (expected: string) =>
    eventually(async () => expect(outcome(await clerk.raw('GET', '/'))).toBe(expected));
  for (const sender of senders) sender.end();
  await passes('503 overloaded');
  for (const sender of senders) sender.destroy();
  await passes('200');

  const failing = race(() => clerk.raw('POST', '/slow', { body: 'x' }), 4);
  await eventually(() => expect(held).toHaveLength(12));
  for (const res of held.splice(8)) res.destroy();
  expect(tally(await failing)).toEqual({ '502 upstream_unavailable': 4 });
  expect(outcome(await clerk.raw('GET', '/'))).toBe('200');
  for (const res of held.splice(0)) res.end();
  await streams;
});

test('uploads beyond the limit are shed, and one sender gets only half of it', async () => {
  const [second, third, record] = [await newClerk(), await newClerk(), await newRecord(clerk)];
  const twoFrom = (client: Client) => [0, 1].map(() => trickle(client, `/wardkeep${record}/files`));
  const objects = () => readdirSync(directory, { recursive: true, withFileTypes: true }).filter((one) => one.isFile());
  const stalled = twoFrom(clerk);
  await eventually(() => expect(objects()).toHaveLength(2));
  expect(refusalOf(await upload(clerk, record, pdf()))).toBe('503 overloaded, retry after 2');
  twoFrom(second);
  await eventually(() => expect(objects()).toHaveLength(4));
  expect(outcome(await upload(third, record, pdf()))).toBe('503 overloaded');

  for (const sending of stalled) sending.destroy();
  await eventually(async () => expect(outcome(await upload(clerk, record, pdf()))).toBe('201'));
});

test('mail for a stalled server waits in the database, with at most four deliveries in progress, until it expires', async () => {
  for (let at = 0; at < 12; at++) {
    mail.trouble.set(`stalled${at}@example.test`, 'stall');
    await createInvitation(operator, { email: `stalled${at}@example.test` });
  }
  const underWay = async () =>
    (await wardkeep.sql("SELECT FROM outbox WHERE state = 'waiting' AND attempts > 0 AND last_failure IS NULL")).length;
  await eventually(async () => expect(await underWay()).toBeGreaterThanOrEqual(4));
  expect(await underWay()).toBeLessThanOrEqual(4);

  wardkeep.advance(8 * 86_400);
  await outboxDrained(wardkeep);
  expect(await wardkeep.sql('SELECT DISTINCT state, payload_sealed FROM outbox')).toEqual([
    { state: 'failed', payload_sealed: null },
  ]);
});
