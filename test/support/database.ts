import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { inject } from 'vitest';

/** The superuser URL of a new, empty database on the run's server. Roles are shared by all of them. */
export async function createDatabase(): Promise<string> {
  const serverUrl = inject('databaseServerUrl');
  const name = `test_${randomBytes(8).toString('hex')}`;
  await query(serverUrl, `CREATE DATABASE ${name}`);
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
