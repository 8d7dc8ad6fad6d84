import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createCredentialCache } from '../../../src/kernel/credentials/cache.js';
import { changeFeedOf } from '../../../src/kernel/credentials/change-feed.js';
import { createToken, Problem, type Services } from '../../support/internals.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { addSignedInMember, beginByHand, check, newReplica, newTenant, type Presented } from './replicas.js';

const wardkeep = await wardkeepForFile();
const operator = await wardkeep.operator();
const { database, config } = wardkeep.services;

/** A replica that lists the SQL functions that it calls, and runs `afterLookup` before a lookup's answer arrives. */
function watchedReplica(afterLookup = async () => {}) {
  const calls: string[] = [];
  const watched: Services['database'] = {
    ...database,
    callReserved(name, ...args) {
      calls.push(name);
      return database.callReserved(name, ...args);
    },
    async check<Row extends { policyId: string | null }>(name: string, ...args: unknown[]) {
      calls.push(name);
      const rows = await database.check<Row>(name, ...args);
      await afterLookup();
      return rows;
    },
  };
  const services = newReplica(wardkeep, { database: watched });
  const callsFor = async (credential: Presented): Promise<string[]> => {
    calls.length = 0;
    expect(await check(services, credential)).toBeDefined();
    return [...calls];
  };
  return { services, callsFor };
}

const endSession = ({ sessionId }: { sessionId: string }): string => `DELETE FROM sessions WHERE id = '${sessionId}'`;
const feedOnly = ['read_credential_changes'];

test('every table that a credential check reads has the triggers of the change feed', async () => {
  // A check is a function that says how long its answer is valid. It reads what it names, or what its callees name.
  const tables = await wardkeep.sql(String.raw`
    WITH RECURSIVE functions AS (
      SELECT proname, proargnames, regexp_replace(pg_get_functiondef(oid), '--[^\n]*', '', 'g') AS body
      FROM pg_proc WHERE pronamespace = 'wardkeep'::regnamespace AND prokind = 'f'
    ), reached AS (
      SELECT body FROM functions WHERE 'valid_until' = ANY (proargnames) OR proname LIKE 'check\_%'
      UNION SELECT f.body FROM reached r JOIN functions f ON r.body ~ ('\m' || f.proname || '\(')
    )
    SELECT relname AS name, ARRAY(
      SELECT event FROM (VALUES ('insert', 4), ('delete', 8), ('update', 16), ('truncate', 32)) events (event, bit)
      WHERE NOT EXISTS (
        SELECT FROM pg_trigger
        WHERE tgrelid = c.oid AND tgfoid = 'record_credential_change'::regproc AND tgenabled = 'A' AND tgtype & bit > 0
      -- A new credential is in no cache.
      ) AND NOT (event = 'insert' AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'token_hash'))
    ) AS unwatched
    FROM pg_class c
    WHERE relnamespace = 'wardkeep'::regnamespace AND relkind IN ('r', 'p', 'v', 'm') AND relpersistence = 'p'
      AND EXISTS (SELECT FROM reached WHERE body ~ ('\m' || relname || '\M'))`);
  expect(tables.map(({ name }) => name)).toEqual(expect.arrayContaining(['sessions', 'mfa_policies', 'identities']));
  expect(tables.filter(({ unwatched }) => unwatched.length > 0)).toEqual([]);
});

test('a check is one query, whether or not the credential is cached, and a token is counted in it', async () => {
  const [first, session] = [await addSignedInMember(operator), await addSignedInMember(operator)];
  const token = await createToken(operator, { name: 'A program', role: 'member' });
  const { callsFor } = watchedReplica();
  await callsFor(first);
  expect([await callsFor(session), await callsFor(session)]).toEqual([['check_sessions'], feedOnly]);
  expect([await callsFor(token), await callsFor(token)]).toEqual([['check_tokens'], feedOnly]);
});

test('replicas share a cached token’s limit, and a request that finds a change is counted once', async () => {
  const token = await createToken(operator, { name: 'A program', role: 'member', rate: { perSecond: 1, burst: 40 } });
  const replicas = [newReplica(wardkeep), newReplica(wardkeep)];
  const debtSeconds = `SELECT extract(epoch FROM expires_at)::float AS at FROM rate_counters WHERE counter_hash = uuid_send($1)`;
  for (const replica of replicas) await check(replica, token);
  await wardkeep.sql("UPDATE rate_counters SET expires_at = database_time() + '20 s'");
  const [before] = await wardkeep.sql(debtSeconds, [token.id]);
  for (const replica of replicas) await check(replica, token);
  await wardkeep.sql('UPDATE tokens SET active = true');
  for (const replica of replicas) await check(replica, token);
  expect((await wardkeep.sql(debtSeconds, [token.id]))[0]?.at - before?.at).toBeCloseTo(4);

  const answers = await Promise.allSettled(
    replicas.flatMap((one) => Array.from({ length: 30 }, () => check(one, token))),
  );
  const refused = answers.filter((answer) => answer.status === 'rejected' && answer.reason instanceof Problem);
  expect(refused.length).toBeGreaterThanOrEqual(20);
  expect(refused.length).toBeLessThanOrEqual(44);
});

test('one batch gives each counter what it has room for, and tells the other requests how long to wait', async () => {
  const feed = changeFeedOf(newReplica(wardkeep));
  const hoursToWait = async (name: string, requests: number) => {
    const allowance = { counter: Buffer.from(name), costMicroseconds: 3.6e9, burst: 3 };
    const waits = await Promise.all(Array.from({ length: requests }, () => feed.readAndSpend(allowance)));
    return waits.map((seconds = 0) => Math.round(seconds / 3600)).join('');
  };
  const batch = (requests: Record<string, number>) =>
    Promise.all(Object.entries(requests).map(([name, count]) => hoursToWait(name, count)));
  expect(await batch({ d: 1, c: 2, b: 3, a: 5 })).toEqual(['0', '00', '000', '00011']);
  expect(await batch({ a: 1, e: 1, c: 2, b: 1, d: 1 })).toEqual(['1', '0', '01', '1', '0']);
  await wardkeep.sql("UPDATE rate_counters SET expires_at = database_time() - interval '1 day'");
  expect(await batch({ a: 4, b: 3 })).toEqual(['0001', '000']);
  expect(await batch({ a: 1, b: 1 })).toEqual(['1', '1']);
});

test.each([0, 2])(
  'a lookup that began before a change, and took %i s, is not used after the change was read',
  async (seconds) => {
    const [bystander, person] = [await addSignedInMember(operator), await addSignedInMember(operator)];
    let duringLookup = async () => {};
    const { services } = watchedReplica(() => duringLookup());
    await check(services, bystander);
    duringLookup = async () => {
      duringLookup = async () => {};
      await wardkeep.sql(endSession(person));
      const later = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + seconds * 1000);
      onTestFinished(() => later.mockRestore());
      await check(services, bystander);
    };
    expect(await check(services, person)).toBeDefined();
    expect(await check(services, person)).toBeUndefined();
  },
);

test.each([
  [
    'is purged before it is read',
    "SELECT purge_expired(); UPDATE credential_changes SET expires_at = 'epoch'; SELECT purge_expired()",
  ],
  [
    'is lost in a crash',
    'SET LOCAL session_replication_role = replica; DELETE FROM credential_changes; DELETE FROM credential_feed',
  ],
  ['is truncated', 'TRUNCATE credential_changes'],
])('a change that %s still applies, also if its transaction was running at the last read', async (_, loseChanges) => {
  for (const wasRunning of [false, true]) {
    const [person, replica] = [await addSignedInMember(operator), newReplica(wardkeep)];
    const commit = wasRunning
      ? await beginByHand(wardkeep, endSession(person))
      : () => wardkeep.sql(endSession(person));
    await wardkeep.sql('SELECT pg_current_xact_id()');
    expect(await check(replica, person)).toBe(await check(replica, person));
    await commit();
    await wardkeep.sql(loseChanges);
    expect(await wardkeep.sql('SELECT FROM credential_changes')).toEqual([]);
    expect(await check(replica, person)).toBeUndefined();
  }
});

test('everything counts as changed on another server, and in a database that has gone back in time', async () => {
  const read = async (epoch: unknown, since: unknown) =>
    (await wardkeep.sql('SELECT * FROM read_credential_changes($1, $2)', [epoch, since]))[0] ?? {};
  const { epoch, snapshot, subjects: everything } = await read(null, null);
  expect((await read(epoch, snapshot)).subjects).toEqual([]);
  expect((await read(epoch, '4000000000:4000000000:')).subjects).toEqual(everything);
  await wardkeep.sql("UPDATE credential_feed SET server_started_at = 'epoch'");
  expect((await read(epoch, snapshot)).subjects).toEqual(everything);
});

test('changes expire, and neither their purge nor a long transaction empties the cache of a replica that has read them', async () => {
  const [person, other] = [await addSignedInMember(operator), await addSignedInMember(operator)];
  await beginByHand(wardkeep, 'SELECT pg_current_xact_id()');
  const replica = newReplica(wardkeep);
  const caller = await check(replica, person);
  await wardkeep.sql(endSession(other));
  await check(replica, person);
  wardkeep.advance(301);
  await wardkeep.sql('SELECT purge_expired()');
  expect(await wardkeep.sql('SELECT FROM credential_changes')).toEqual([]);
  expect(await check(replica, person)).toBe(caller);
});

test('a long transaction does not make the feed read its rows, or later ones, again and again', async () => {
  const flood = 'INSERT INTO credential_changes (subject) SELECT gen_random_uuid() FROM generate_series(1, 500)';
  await beginByHand(wardkeep, flood);
  await wardkeep.sql(flood);
  const [{ epoch, snapshot } = {}] = await wardkeep.sql('SELECT * FROM read_credential_changes(null, null)');
  await wardkeep.sql('INSERT INTO credential_changes (subject) VALUES (gen_random_uuid())');
  const rowsRead = `(SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relname LIKE 'credential_changes%')`;
  const [{ read } = {}] = await wardkeep.sql(`
    CREATE TEMPORARY TABLE before ON COMMIT DROP AS SELECT ${rowsRead} AS count;
    SELECT read_credential_changes('${epoch}', '${snapshot}');
    SELECT (${rowsRead} - count)::integer AS read FROM before`);
  expect(read).toBe(1);
});

test('even more changes in one tenant than the feed lists leave another tenant’s callers cached', async () => {
  const busy = await newTenant(wardkeep);
  const [insider, outsider] = [await addSignedInMember(busy), await addSignedInMember(operator)];
  const replica = newReplica(wardkeep);
  const caller = await check(replica, outsider);
  await check(replica, insider);
  await wardkeep.sql(`
    INSERT INTO credential_changes (subject, subject_tenant) SELECT gen_random_uuid(), '${busy.tenantId}' FROM generate_series(1, 10000);
    INSERT INTO factors VALUES ('${insider.id}', gen_random_uuid(), 'totp', '', '', 0, now())`);
  expect(await check(replica, insider)).toMatchObject({ session: { hasFactor: true } });
  expect(await check(replica, outsider)).toBe(caller);
});

test('use of a cached session on one replica keeps it alive on another', async () => {
  const person = await addSignedInMember(operator);
  const [busy, quiet] = [watchedReplica(), newReplica(wardkeep)];
  await Promise.all([check(busy.services, person), check(quiet, person)]);
  wardkeep.advance(config.sessions.idleSeconds - 60);
  expect((await busy.callsFor(person)).sort()).toEqual([...feedOnly, 'touch_sessions']);
  expect(await busy.callsFor(person)).toEqual(feedOnly);
  wardkeep.advance(120);
  expect(await check(quiet, person)).toBeDefined();
});

test('a cached token’s last use is recorded every minute', async () => {
  const token = await createToken(operator, { name: 'A program', role: 'member' });
  const replica = newReplica(wardkeep);
  await check(replica, token);
  wardkeep.advance(61);
  const before = wardkeep.now();
  await check(replica, token);
  expect(
    await wardkeep.sql('SELECT FROM tokens WHERE id = $1 AND last_used_at >= $2', [token.id, before]),
  ).toHaveLength(1);
});

test('the cache drops the least recently used entry when it is full', async () => {
  const cache = createCredentialCache<string>(newReplica(wardkeep));
  const get = (key: string) =>
    cache.check(key, async () => ({ value: randomUUID(), subjects: [], validUntil: null, listLength: 100_000 }));
  const [first, second] = [await get('first'), await get('second'), await get('third')];
  expect(await get('second')).toBe(second);
  expect(await get('first')).not.toBe(first);
});
