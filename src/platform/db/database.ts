import { setTimeout as sleep } from 'node:timers/promises';
import { type AliasedRawBuilder, type RawBuilder, sql } from 'kysely';
import pg from 'pg';
import type { TenantId } from '../ids.js';
import type { Log } from '../log.js';
import {
  type Connection,
  type Db,
  defer,
  isLockTimeout,
  type Query,
  queryEach,
  rethrowLockTimeout,
  retryIfOutdated,
  runTogether,
  runTransaction,
  withPooledClient,
} from './connection.js';
import { checkLane, createFairQueue } from './fair-queue.js';
import { type Statement, toStatement } from './flight.js';
import { commitStatement } from './pipeline.js';
import { createPreparedStatements, type PreparedStatements } from './prepared-statements.js';
import type { DatabaseRoles } from './roles.js';
import { fixSessionSettings, remainingSettingsStatement, settingsStatement, stallTimeoutSeconds } from './settings.js';

export interface Database {
  roles: DatabaseRoles;
  /**
   * Runs `work` in one transaction, under a role that is subject to row security, whatever login the URL names.
   * Unless `keyEpochId` is the current one, no statement runs: see `isStaleKeyEpoch`. `work` may run twice during a
   * migration. An app's transaction runs once, checks no epoch, begins under the runtime role, and has longer timeouts.
   */
  transaction<Result>(
    tenantId: TenantId,
    work: (db: Db, query: Query) => Promise<Result>,
    kind?: TransactionKind,
    keyEpochId?: string,
  ): Promise<Result>;
  /** Calls one of the narrowly scoped SQL functions that read across tenants, in one round trip. */
  call<Row>(name: string, ...args: unknown[]): Promise<Row[]>;
  /** Like `call`, for a credential check, which has reserved connections. Each row also names the policy in force. */
  check<Row extends { policyId: string | null }>(name: string, ...args: unknown[]): Promise<Row[]>;
  /** Like `call`, on the reserved connections. Only for a short statement that credential checks wait for. */
  callReserved<Row>(name: string, ...args: unknown[]): Promise<Row[]>;
  /** Ends the connections of replicas that stopped while they were sending a statement or receiving its result. */
  endStalledConnections(): Promise<void>;
  close(): Promise<void>;
}

export type WorkRole = 'runtime' | 'sealer';

type TransactionKind = WorkRole | 'app';

const statementTimeoutSeconds = 15;
const lockRetrySeconds = 30;

const ownTimeouts = {
  // Frees the locks of a replica that has frozen or lost its network.
  idle_in_transaction_session_timeout: `${stallTimeoutSeconds}s`,
  // Shorter than that, or a frozen replica's waiting transactions would get the lock, and hold it, one after another.
  lock_timeout: '5s',
};

/** An app may wait for other services inside its transaction, which takes none of the installation's locks. */
const appTimeouts = { idle_in_transaction_session_timeout: '5min' };

/**
 * No timeout of PostgreSQL ends a backend that waits for its client in the middle of a statement. A client that is
 * alive has abandoned a statement of this age.
 */
const endStalledStatement = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
  WHERE datname = current_database() AND usename = session_user AND application_name = 'wardkeep' AND state = 'active'
    AND wait_event IN ('ClientRead', 'ClientWrite') AND query_start < now() - interval '${statementTimeoutSeconds} s'`;

/** After a failover has lost a revision, its number can be used again, but its id cannot. */
export const latestPolicyId = '(SELECT id FROM policy_revisions ORDER BY revision DESC LIMIT 1)';

/** The statements that begin a piece of work, on a session whose settings are fixed and on any other. */
type Opening = Record<'fixed' | 'unknown', Statement[]>;

function openingFor(role: string, timeouts: Record<string, string> = {}): Opening {
  // PostgreSQL must time out when the client does, or each abandoned lock wait would keep a server connection.
  const overrides = { statement_timeout: `${statementTimeoutSeconds}s`, ...timeouts, 'wardkeep.tenant': '', role };
  // These two last for one transaction even without LOCAL, which outside BEGIN would log a warning.
  const mode = ["SET transaction_isolation = 'read committed'", 'SET transaction_read_only = off'];
  return {
    fixed: [toStatement(remainingSettingsStatement(overrides))],
    unknown: [...mode, settingsStatement(overrides)].map((text) => toStatement(text)),
  };
}

const beginStatement = toStatement('BEGIN');

const enterTenant = (tenantId: TenantId, keyEpochId: string | undefined): Statement =>
  toStatement("SELECT set_config('wardkeep.tenant', $1, true), require_key_epoch($2)", [tenantId, keyEpochId]);

/** Does not read the key epoch, so a key rotation does not wait for the transaction. */
const enterTenantWithoutKeys = (tenantId: TenantId): Statement =>
  toStatement("SELECT set_config('wardkeep.tenant', $1, true)", [tenantId]);

export const isStaleKeyEpoch = (error: unknown): boolean => error instanceof pg.DatabaseError && error.code === 'WK001';

/** A standby may lack a revocation. A primary becomes one only by a restart, which ends its direct connections. */
async function requirePrimary(client: pg.ClientBase): Promise<void> {
  const { rows } = await client.query('SELECT WHERE pg_is_in_recovery()');
  if (rows.length > 0) throw new Error('The database is a standby. Its URL must point to the primary.');
}

interface DatabaseOptions {
  url: string;
  poolSize: number;
  roles: DatabaseRoles;
  log: Log;
  /** Default: only on direct connections, since a pooler may not support them. */
  preparedStatements?: boolean | 'auto';
}

export function openDatabase({ url, poolSize, roles, log, preparedStatements = 'auto' }: DatabaseOptions): Database {
  const withFixedSettings = new WeakSet<pg.ClientBase>();
  const preparedOn = new WeakMap<pg.ClientBase, PreparedStatements>();
  const pool = new pg.Pool({
    connectionString: url,
    max: poolSize,
    connectionTimeoutMillis: 5000,
    query_timeout: statementTimeoutSeconds * 1000,
    keepAlive: true,
    application_name: 'wardkeep',
    async onConnect(client) {
      client.on('error', () => {}); // A lent connection's next query reports it.
      await requirePrimary(client);
      const isDirect = await fixSessionSettings(client);
      if (isDirect) withFixedSettings.add(client);
      if (preparedStatements === 'auto' ? isDirect : preparedStatements)
        preparedOn.set(client, createPreparedStatements());
    },
  });
  pool.on('error', (err) => log.warn({ err }, 'an idle database connection was lost'));
  const waitForTurn = createFairQueue(poolSize);
  const openings = {
    runtime: openingFor(roles.runtime, ownTimeouts),
    sealer: openingFor(roles.sealer, ownTimeouts),
    app: openingFor(roles.runtime, appTimeouts),
    call: openingFor(roles.runtime),
    login: openingFor('none'),
  };

  const settingsOn = ({ client }: Connection, kind: keyof typeof openings): Statement[] =>
    openings[kind][withFixedSettings.has(client) ? 'fixed' : 'unknown'];

  async function inLane<Result>(lane: string, work: (client: pg.ClientBase) => Promise<Result>): Promise<Result> {
    const release = await waitForTurn(lane);
    return withPooledClient(pool, work).finally(release);
  }

  const runOwn = <Result>(lane: string, work: (connection: Connection) => Promise<Result>): Promise<Result> =>
    inLane(lane, (client) => retryIfOutdated({ client, prepared: preparedOn.get(client) }, work));

  /** An app's work must never run twice, so it uses no named statements. Its SQL can change the session's settings. */
  const runForApp = <Result>(lane: string, work: (connection: Connection) => Promise<Result>): Promise<Result> =>
    inLane(lane, (client) => {
      withFixedSettings.delete(client);
      return work({ client });
    });

  const runAlone = <Row>(lane: string, kind: 'call' | 'login', statement: Statement): Promise<Row[]> =>
    runOwn(lane, (connection) => runTogether(connection, [...settingsOn(connection, kind), statement]));

  async function call<Row>(lane: string, columns: string, name: string, args: unknown[]): Promise<Row[]> {
    const text = `SELECT ${columns} FROM wardkeep.${pg.escapeIdentifier(name)}(${args.map((_, at) => `$${at + 1}`)})`;
    return runAlone(lane, 'call', toStatement(text, args));
  }

  return {
    roles,
    transaction(tenantId, work, kind = 'runtime', keyEpochId = undefined) {
      const run = (connection: Connection): ReturnType<typeof work> => {
        const enter = kind === 'app' ? enterTenantWithoutKeys(tenantId) : enterTenant(tenantId, keyEpochId);
        const opening = [beginStatement, ...settingsOn(connection, kind), enter];
        return runTransaction(connection, { opening, closing: commitStatement }, work);
      };
      if (kind === 'app') return runForApp(tenantId, run);
      // The sealer serves all tenants in turn, so it must not wait in the lane of a busy one.
      return runOwn(kind === 'sealer' ? 'sealer' : tenantId, run).catch(rethrowLockTimeout);
    },
    call: (name, ...args) => call('calls', '*', name, args),
    callReserved: (name, ...args) => call(checkLane, '*', name, args),
    check: (name, ...args) => call(checkLane, `*, ${latestPolicyId} AS policy_id`, name, args),
    async endStalledConnections() {
      // Only the login may see and end its own connections. Stalled ones may be what all the other lanes wait for.
      const rows = await runAlone(checkLane, 'login', toStatement(endStalledStatement));
      if (rows.length > 0) log.warn({ count: rows.length }, 'ended the database connections of a stalled replica');
    },
    close: () => pool.end(),
  };
}

/**
 * Calls a cross-tenant SQL function from inside a transaction, which must never wait for a second connection. Unlike in
 * `Database.call`, an argument may be a fragment of SQL, such as a cast.
 */
export async function callWithin<Row>(db: Db, name: string, ...args: unknown[]): Promise<Row[]> {
  const list = args.length > 0 ? sql.join(args) : sql``;
  return (await sql<Row>`SELECT * FROM ${sql.id('wardkeep', name)}(${list})`.execute(db)).rows;
}

/** Takes effect from the next statement, and costs no round trip. */
export function switchTenant(db: Db, tenantId: TenantId): void {
  defer(db, sql`SELECT set_config('wardkeep.tenant', ${tenantId}, true)`);
}

const useLoginDefaults = [
  'SET LOCAL ROLE NONE',
  'SET LOCAL search_path = DEFAULT',
  'SET LOCAL TimeZone = DEFAULT',
  `SELECT set_config('search_path', coalesce(string_agg(quote_ident(name), ', '), ''), true)
   FROM unnest(current_schemas(false)) name WHERE name <> 'wardkeep'`,
];

/**
 * For work on an app's own tables. They are on the login's search path, without our schema, and the app's dates are in
 * the database's time zone. The path is resolved as the login, since `"$user"` means another schema under another role.
 */
export async function switchRole(query: Query, roles: DatabaseRoles, to: 'runtime' | 'app' | 'login'): Promise<void> {
  const statements = {
    runtime: [
      `SET LOCAL ROLE ${roles.runtime}`,
      'SET LOCAL search_path = wardkeep, pg_temp',
      "SET LOCAL TimeZone = 'UTC'",
    ],
    app: [...useLoginDefaults, `SET LOCAL ROLE ${roles.app}`],
    login: useLoginDefaults,
  };
  await queryEach(query, statements[to]);
}

/** The advisory lock of this name. Shared and exclusive holders exclude each other only under the same key. */
export const lockKey = (name: string): RawBuilder<unknown> => sql`hashtextextended(${`wardkeep ${name}`}, 0)`;

/** Takes the advisory lock `name`, waiting if necessary, and holds it until the transaction ends. */
export async function lockUntilCommit(db: Db, name: string): Promise<void> {
  await sql`SELECT pg_advisory_xact_lock(${lockKey(name)})`.execute(db);
}

/** Like `lockUntilCommit`, but returns false at once if another transaction holds the lock. */
export async function tryLockUntilCommit(db: Db, name: string): Promise<boolean> {
  const { rows } = await sql`SELECT WHERE pg_try_advisory_xact_lock(${lockKey(name)})`.execute(db);
  return rows.length > 0;
}

/**
 * Repeats `work` after a lock timeout, for longer than a stalled replica can keep its locks. The pause lets through the
 * transactions that queued behind it.
 */
export async function retryWhileLocked<Result>(database: Database, work: () => Promise<Result>): Promise<Result> {
  const deadline = performance.now() + lockRetrySeconds * 1000;
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!isLockTimeout(error) || performance.now() > deadline) throw error;
      await database.endStalledConnections();
      await sleep(500);
    }
  }
}

export const isUniqueViolation = (error: unknown): boolean =>
  error instanceof pg.DatabaseError && error.code === '23505';

/** A column that says whether a restore has suspended the row, and the operator has not confirmed it yet. */
export const isSuspended = (
  table: 'tokens' | 'shareLinks' | 'sharingGrants',
): AliasedRawBuilder<boolean, 'isSuspended'> =>
  sql<boolean>`EXISTS (SELECT FROM suspensions WHERE suspensions.id = ${sql.ref(`${table}.id`)})`.as('isSuspended');
