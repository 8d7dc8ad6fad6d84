import pg from 'pg';
import { diskFullAdvice, isDiskFull } from '../disk-full.js';
import { OperatorError } from '../operator-error.js';
import { requireCommitted } from './pipeline.js';
import { settingsStatement } from './settings.js';

const insufficientPrivilege = '42501';

/** Only some failures to connect are caused by the URL, and the embedded database has none. */
function connectionAdvice(cause: Error & { code?: string }, host: string): string {
  if (isDiskFull(cause)) return diskFullAdvice;
  if (cause.code === '53300') return 'Close other connections, or raise max_connections.';
  // PostgreSQL stops when it cannot write its log, and cannot recover while its disk is full.
  const checkServer = 'Check that PostgreSQL is running and that its disk is not full. Its log says more.';
  // SQLSTATE classes 28 and 3D: the login was refused, or the database does not exist.
  if (cause instanceof pg.DatabaseError)
    return /^(28|3D|08P01)/.test(cause.code ?? '') ? 'Check the URL.' : checkServer;
  return host.startsWith('/') ? checkServer : `${checkServer} If it is running, check the URL.`;
}

/**
 * One transaction with no time limit, on a connection outside the pool. It has all the rights of the URL's login, so it
 * may bypass row security.
 */
export async function withClient<Result>(
  url: string,
  work: (client: pg.Client) => Promise<Result>,
  mode: 'READ COMMITTED READ WRITE' | 'REPEATABLE READ READ ONLY' = 'READ COMMITTED READ WRITE',
): Promise<Result> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
  client.on('error', () => {}); // The pending query rejects with the same error.
  await client.connect().catch((cause: Error & { code?: string }) => {
    const address = `${client.host}:${client.port}`;
    throw new OperatorError(
      `Cannot connect to PostgreSQL at ${address}: ${cause.message || cause.code}. ${connectionAdvice(cause, client.host)}`,
    );
  });
  try {
    await client.query(`BEGIN ISOLATION LEVEL ${mode}; ${settingsStatement()}`);
    const result = await work(client);
    requireCommitted((await client.query('COMMIT')).command);
    return result;
  } catch (error) {
    if (!(error instanceof pg.DatabaseError) || error.code !== insufficientPrivilege) throw error;
    if (error.message.includes('session_replication_role')) {
      throw new OperatorError(
        `The database login "${client.user}" has session_replication_role set, which switches off foreign keys. As a ` +
          'superuser, run ALTER DATABASE, ALTER ROLE or ALTER SYSTEM with RESET session_replication_role.',
      );
    }
    throw new OperatorError(
      `The database login "${client.user}" cannot set up Wardkeep's tables: ${error.message}. ` +
        'Make it the owner of the database with CREATEROLE, or name such a login in WARDKEEP_MIGRATION_DATABASE_URL.',
    );
  } finally {
    await client.end();
  }
}
