import {
  CamelCasePlugin,
  type CompiledQuery,
  type DatabaseConnection,
  DefaultQueryExecutor,
  DummyDriver,
  Kysely,
  type KyselyPlugin,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
} from 'kysely';
import pg from 'pg';
import { Problem } from '../problem.js';
import {
  type FlightResult,
  parseRows,
  type Reply,
  rowCountOf,
  type Statement,
  sendFlight,
  toStatement,
} from './flight.js';
import { type Boundaries, type Pipeline, withPipeline } from './pipeline.js';
import { isOutdatedStatement, type PreparedStatements } from './prepared-statements.js';
import type { Tables } from './tables.js';

/** The query builder of one transaction. Statements that are issued together, as in `Promise.all`, share a round trip. */
export type Db = Kysely<Tables>;

/** Runs one statement of plain SQL. Rows come as from `pg`. */
export type Query = (
  text: string,
  values?: readonly unknown[],
) => Promise<Pick<pg.QueryResult, 'rows'> & { rowCount: number }>;

/** Runs the statements in order, in one round trip. */
export const queryEach = (query: Query, texts: string[]): Promise<unknown> =>
  Promise.all(texts.map((text) => query(text)));

/** A query builder, or a statement made with the `sql` tag. */
interface Compilable<Row> {
  compile(db: Db): CompiledQuery<Row>;
}

/** A connection, and the names to run statements under, if any. */
export interface Connection {
  client: pg.ClientBase;
  prepared?: PreparedStatements;
}

const ownTypes = new pg.TypeOverrides();
ownTypes.setTypeParser(pg.types.builtins.INT8, Number);

const camelCase = (column: string): string => column.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());

const ownRows = <Row>(reply: Reply): Row[] => parseRows(reply, ownTypes, camelCase);

const camelCasePlugin = new CamelCasePlugin();

/** Results are left to `ownRows`, which is far faster. */
const snakeCaseQueries: KyselyPlugin = {
  transformQuery: (query) => camelCasePlugin.transformQuery(query),
  transformResult: async ({ result }) => result,
};

const [driver, adapter, compiler] = [new DummyDriver(), new PostgresAdapter(), new PostgresQueryCompiler()];
const dialect = {
  createDriver: () => driver,
  createAdapter: () => adapter,
  createQueryCompiler: () => compiler,
  createIntrospector: (db: Db) => new PostgresIntrospector(db),
};

const pipelines = new WeakMap<Db, Pipeline>();

const fromCompiled = ({ sql, parameters }: CompiledQuery): Statement => toStatement(sql, parameters);

/** It uses no driver, whose asynchronous steps would let a deferred statement overtake an earlier one. */
function createBuilder(pipeline: Pipeline): Db {
  const connection: DatabaseConnection = {
    async executeQuery(query) {
      const reply = await pipeline.send(fromCompiled(query));
      const isChange = /^(INSERT|UPDATE|DELETE|MERGE)/.test(reply.tag);
      return { rows: ownRows(reply), numAffectedRows: isChange ? BigInt(rowCountOf(reply)) : undefined };
    },
    streamQuery() {
      throw new Error('Results are read in pages, and never streamed.');
    },
  };
  const executor = new DefaultQueryExecutor(compiler, adapter, { provideConnection: (use) => use(connection) }, [
    snakeCaseQueries,
  ]);
  const db = new Kysely<Tables>({ config: { dialect }, dialect, driver, executor });
  pipelines.set(db, pipeline);
  return db;
}

function pipelineOf(db: Db): Pipeline {
  const pipeline = pipelines.get(db);
  if (!pipeline) throw new Error('This query builder belongs to no transaction.');
  return pipeline;
}

/**
 * For a statement whose result nobody needs. It keeps its place, and is sent with the next statement or with COMMIT.
 * Its error fails the transaction.
 */
export function defer(db: Db, query: Compilable<unknown>): void {
  pipelineOf(db).defer(fromCompiled(query.compile(db)));
}

/** Sends the transaction's last statement together with COMMIT. An error that is thrown afterwards undoes nothing. */
export async function commitWith<Row>(db: Db, query: Compilable<Row>): Promise<Row[]> {
  const { send, commit } = pipelineOf(db);
  const [reply] = await Promise.all([send(fromCompiled(query.compile(db))), commit()]);
  return ownRows(reply);
}

/**
 * SQLSTATE classes 08, 53 and 57: the connection broke, the server is out of resources, or it is shutting down. With
 * 25P03, it has ended an idle transaction.
 */
function isOutage(error: unknown): boolean {
  return !(error instanceof pg.DatabaseError) || /^(08|53|57|25P03)/.test(error.code ?? '');
}

const unavailable = (cause: unknown): Problem => new Problem('database_unavailable', { cause, retryAfterSeconds: 1 });

async function send({ client, prepared }: Connection, statements: readonly Statement[]): Promise<FlightResult> {
  const { replies, error } = await sendFlight(client, statements, prepared);
  return { replies, error: error && isOutage(error) ? unavailable(error) : error };
}

/** Runs the statements in one implicit transaction and one round trip, and returns the rows of the last. */
export async function runTogether<Row>(connection: Connection, statements: readonly Statement[]): Promise<Row[]> {
  const { replies, error } = await send(connection, statements);
  if (error) throw error;
  return replies.slice(-1).flatMap(ownRows<Row>);
}

/** Runs `work` between the boundaries. After a failure, the caller must roll back. */
export function runTransaction<Result>(
  connection: Connection,
  boundaries: Boundaries,
  work: (db: Db, query: Query) => Promise<Result>,
): Promise<Result> {
  return withPipeline(
    (statements) => send(connection, statements),
    boundaries,
    (pipeline) =>
      work(createBuilder(pipeline), async (text, values) => {
        const reply = await pipeline.send(toStatement(text, values));
        return { rows: parseRows(reply, pg.types), rowCount: rowCountOf(reply) };
      }),
  );
}

const isLockNotAvailable = (error: unknown): boolean => error instanceof pg.DatabaseError && error.code === '55P03';

/** Whether a transaction was rolled back because it waited too long for a lock. */
export const isLockTimeout = (error: unknown): boolean => error instanceof Problem && isLockNotAvailable(error.cause);

/** Not for an app's transactions, which expect PostgreSQL's own error from `FOR UPDATE NOWAIT`. */
export function rethrowLockTimeout(cause: unknown): never {
  throw isLockNotAvailable(cause) ? new Problem('overloaded', { cause, retryAfterSeconds: 1 }) : cause;
}

/** Runs `work` on a pooled client. After a failure the client is reused only if it has no open transaction. */
export async function withPooledClient<Result>(
  pool: pg.Pool,
  work: (client: pg.ClientBase) => Promise<Result>,
): Promise<Result> {
  const client = await pool.connect().catch((cause: unknown) => {
    throw unavailable(cause);
  });
  let reusable = true;
  try {
    return await work(client);
  } catch (error) {
    const broken = error instanceof Problem && error.code === 'database_unavailable';
    reusable = !broken && (await client.query('ROLLBACK').then(Boolean, () => false));
    throw error;
  } finally {
    client.release(!reusable);
  }
}

/** Runs `work` once more, without named statements, if one of them turns out to be outdated. */
export async function retryIfOutdated<Result>(
  { client, prepared }: Connection,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  try {
    return await work({ client, prepared });
  } catch (error) {
    if (!prepared || !isOutdatedStatement(error)) throw error;
    prepared.expire();
    await runTogether({ client }, [toStatement('ROLLBACK')]);
    return work({ client });
  }
}
