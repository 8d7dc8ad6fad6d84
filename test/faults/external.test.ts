import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { afterAll, expect, test, vi } from 'vitest';
import { race, tally } from '../support/client.js';
import { startRedis } from '../system/servers.js';
import { isFull, patiently } from './plan.js';
import { lastingPort } from './ports.js';
import { type Crash, crash, crashes, startExternalPostgres } from './postgres.js';
import { mostWaitingForApp, siteForFile } from './site.js';
import { smallDiskForFile } from './small-disk.js';
import { trialOf } from './trial.js';

const postgres = await startExternalPostgres();
afterAll(postgres.close);
const [redisPort, redisPassword] = [await lastingPort(), randomBytes(16).toString('hex')];
let redis = await startRedis(redisPort, redisPassword);
afterAll(() => void redis.kill('SIGKILL'));
const disk = smallDiskForFile();
const site = await siteForFile({
  env: {
    ...postgres.env,
    WARDKEEP_REDIS_URL: `redis://:${redisPassword}@127.0.0.1:${redisPort}`,
  },
  files: { directory: disk.directory },
  wrapper: disk.wrapper,
});
const { survives, concludes, session } = await trialOf(site);

/** Waits until `act` has made Wardkeep log the text. */
async function logs(text: string, act: () => unknown) {
  const from = site.log().length;
  await act();
  await vi.waitFor(() => expect(site.log().includes(text, from), text).toBe(true), patiently);
}

test.each(Object.keys(crashes).slice(0, isFull ? undefined : 1) as Crash[])(
  'an external PostgreSQL is restarted after %s',
  (how) =>
    survives(`PostgreSQL: ${how}`, async (load) => {
      await crash(postgres, how);
      await load.meets('503 database_unavailable');
      await postgres.start();
    }),
);

test('Redis stalls, then dies and comes back empty, and every writer carries on', () =>
  survives('Redis stalls and dies', async (load) => {
    await logs('Redis is not answering', () => redis.kill('SIGSTOP'));
    await load.flows();
    redis.kill('SIGKILL');
    await once(redis, 'exit');
    await load.flows();
    await logs('Redis is answering again', async () => {
      redis = await startRedis(redisPort, redisPassword);
    });
  }));

test('the mail server stalls, and every writer carries on', () =>
  survives('the mail server stalls', async (load) => {
    await logs('a delivery failed, and will be tried again', () => Object.assign(site.stalled, { mail: true }));
    await load.flows();
    site.stalled.mail = false;
  }));

test('the app stalls, so its requests time out or are shed, and the other writers carry on', () =>
  survives('the app stalls', async (load) => {
    site.stalled.app = true;
    const flood = race(() => session().raw('GET', '/orders'), 4 * mostWaitingForApp);
    await load.meets('504 upstream_timeout');
    await load.flows({ except: 'gate' });
    expect(Object.keys(tally(await flood)).sort()).toEqual(['503 overloaded', '504 upstream_timeout']);
    site.stalled.app = false;
  }));

test(`the file store fills up (${disk.error}), the other writers carry on, and no part of a file is left`, async () => {
  const looseParts = async () => {
    const files = new Set((await site.sql('SELECT id FROM files')).map(({ id }) => id));
    const entries = readdirSync(disk.seenBy(site.pid()), { recursive: true, withFileTypes: true });
    return entries.filter((entry) => entry.isFile() && !files.has(entry.name)).map(({ name }) => name);
  };
  // An upload that lost its database waits a quarter of an hour for the sweeper.
  const earlier = await looseParts();
  await survives('the file store fills up', async (load) => {
    await logs(disk.error, () => disk.fill(site.pid()));
    await load.meets('507 store_full');
    await load.flows({ except: 'files' });
    disk.free(site.pid());
  });
  expect(earlier).toEqual(expect.arrayContaining(await looseParts()));
});

test('all mail has come, and every write still reads back', async () => console.info(await concludes()));
