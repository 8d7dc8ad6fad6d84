import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { inject } from 'vitest';
import { migrate } from '../../src/platform/db/migrate.js';

/** The superuser URL of a new, empty database on the run's server. Roles are shared by all of them. */
export const createDatabase = (): Promise<string> => copyOf('template1');

let template: Promise<string> | undefined;

/**
 * Likewise, with Wardkeep's tables and nothing in them. Copying costs a fraction of migrating, but the copies that one
 * process makes have the same roles, so a test that alters those must put them back.
 */
export async function createMigratedDatabase(): Promise<string> {
  template ??= createDatabase().then(async (url) => {
    await migrate({ runtime: url, owner: undefined });
    return new URL(url).pathname.slice(1);
  });
  return copyOf(await template);
}

async function copyOf(original: string): Promise<string> {
  const serverUrl = inject('databaseServerUrl');
  const name = `test_${randomBytes(8).toString('hex')}`;
  // Copying files takes half the work of the default, which also writes each page to the log.
  await query(serverUrl, `CREATE DATABASE ${name} TEMPLATE ${original} STRATEGY file_copy`);
  const url = new URL(serverUrl);
  url.pathname = name;
  return url.href;
}

/** Runs SQL on a connection of its own. Of several statements, the last one's rows are returned. */
export async function query<Row extends pg.QueryResultRow = pg.QueryResultRow>(
  url: string,
  sql: string,
  params?: unknown[],
): Promise<Row[]> {
  const client = new pg.Client(url);
  // A lost connection also rejects the query; unheard, the event would end the test process.
  client.on('error', () => {});
  await client.connect();
  try {
    return [await client.query<Row>(sql, params)].flat().at(-1)?.rows ?? [];
  } finally {
    await client.end();
  }
}

/** Like `query`, for a caller that comes often: a new connection costs the server more than most statements do. */
export function queriesTo(url: string): (sql: string, params?: unknown[]) => Promise<pg.QueryResultRow[]> {
  const pool = new pg.Pool({ connectionString: url, idleTimeoutMillis: 2000, allowExitOnIdle: true });
  pool.on('error', () => {});
  return async (sql, params) => [await pool.query(sql, params)].flat().at(-1)?.rows ?? [];
}
