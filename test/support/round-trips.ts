import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import pg from 'pg';
import { afterAll } from 'vitest';
import { publicHandler } from '../../src/gate/proxy/handler.js';
import { openWardkeep } from '../../src/wardkeep.js';
import { bind } from '../../src/web/listener.js';
import { createClient } from './client.js';
import type { TestWardkeep } from './wardkeep.js';

/** A loopback relay to the database. A round trip begins whenever a client sends after it has been answered. */
export async function countingRelay(databaseUrl: string) {
  const { host, port } = new pg.Client(databaseUrl);
  let roundTrips = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const database = connect(`${host}/.s.PGSQL.${port}`);
    let isAnswered = true;
    client.on('data', () => {
      if (isAnswered) roundTrips++;
      isAnswered = false;
    });
    database.on('data', () => {
      isAnswered = true;
    });
    client.on('error', () => database.destroy()).pipe(database);
    database.on('error', () => client.destroy()).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const url = new URL(databaseUrl);
  url.searchParams.set('host', '127.0.0.1');
  url.searchParams.set('port', String((server.address() as AddressInfo).port));
  return {
    url: url.href,
    /** Runs `work` twice and counts the second run, so that connections are open and caches are filled. */
    async roundTripsOf(work: () => Promise<unknown>): Promise<number> {
      await work();
      const before = roundTrips;
      await work();
      return roundTrips - before;
    },
  };
}

/** A replica behind that relay, for a whole test file. It runs no jobs, so all of its traffic belongs to requests. */
export async function countingReplica(wardkeep: TestWardkeep) {
  const { config, urls } = wardkeep.services;
  const { url, roundTripsOf } = await countingRelay(wardkeep.shared.databaseUrl);
  const { services, close } = await openWardkeep(
    { ...config, databaseUrl: url, logLevel: 'error' },
    { clock: wardkeep.now },
  );
  const listener = await bind('public', '127.0.0.1', 0);
  listener.serve(publicHandler(services, wardkeep.site));
  afterAll(() => listener.close().then(close));
  const site = { port: listener.port, origin: urls.public, root: config.basePath, apiRoot: config.basePath };
  return {
    roundTripsOf,
    client: (token?: string) => createClient(site, token ? { authorization: `Bearer ${token}` } : {}),
  };
}
