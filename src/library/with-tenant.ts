import { type AppEntry, appEntrySchema, appEvent } from '../audit/log/app-entry.js';
import { type AuditEvent, audit } from '../kernel/audit-log/append.js';
import { type Context, crossIntoTenant, type Tx } from '../kernel/context.js';
import { validate } from '../kernel/operation.js';
import { switchRole } from '../platform/db/database.js';
import { systemTenantId } from '../platform/ids.js';
import { type Columns, columnsIn } from './columns.js';

export interface TenantTransaction {
  readonly tenantId: string;
  /** Runs one statement, with `$1`, `$2`… for its values. Rows come as from `pg`. */
  query<Row = Record<string, unknown>>(
    text: string,
    values?: readonly unknown[],
  ): Promise<{ rows: Row[]; rowCount: number }>;
  /** The entry commits with the queries, or neither does. */
  audit(entry: AppEntry): Promise<void>;
  /** Encryption for the app's own columns, on this transaction's connection. */
  columns: Columns;
}

/** When the app acts without a caller, the entry's actor is the app, and not Wardkeep's own background work. */
export function toAuditEvent({ caller }: Context, entry: AppEntry): AuditEvent {
  const event = appEvent(validate(appEntrySchema, entry));
  return caller.kind === 'system' ? { ...event, actor: { kind: 'system', id: 'app' } } : event;
}

const preamble = /^(?:[\s(]|--[^\n\r]*[\n\r]|\/\*(?:(?!\/\*|\*\/).)*\*\/)*/s;
const staysInTransaction =
  /^(select|insert|update|delete|merge|with|values|table|call|explain|show|lock|notify|savepoint|release|rollback\s+to)\b/i;

/** After a COMMIT or a RESET ROLE, such as an ORM may send, queries would run as the login, perhaps a superuser. */
function requireConfined(text: string): void {
  if (staysInTransaction.test(text.replace(preamble, ''))) return;
  throw new TypeError('withTenant runs queries and savepoints only. It begins and ends the transaction itself.');
}

/** Runs steps one at a time, so that no query of the app runs while an entry is written under Wardkeep's own role. */
function createSerialQueue(): { run<Value>(step: () => Promise<Value>): Promise<Value>; end(): Promise<unknown> } {
  let last: Promise<unknown> = Promise.resolve();
  let ended = false;
  return {
    run(step) {
      // By now the connection may be serving another tenant.
      if (ended) return Promise.reject(new TypeError('This transaction has ended. Await its queries in withTenant.'));
      const result = last.then(step);
      last = result.catch(() => {});
      return result;
    },
    end() {
      ended = true;
      return last;
    },
  };
}

/** An app's transaction may stay open for minutes. A key rotation waits for it only once it has read the epoch here. */
async function loadCurrentKeys(tx: Tx): Promise<void> {
  const { keyring } = tx.services;
  const epoch = tx.db.selectFrom('installation').select('keyEpochId');
  while ((await epoch.executeTakeFirstOrThrow()).keyEpochId !== keyring.installation.keyEpochId) {
    await crossIntoTenant(tx, systemTenantId, ({ db }) => keyring.catchUp(db));
  }
}

export function withTenant<Result>(
  context: Context,
  work: (tx: TenantTransaction) => Promise<Result> | Result,
): Promise<Result> {
  const { services, tenantId } = context;
  const { database, clock } = services;
  return database.transaction(
    tenantId,
    async (db, query) => {
      const queue = createSerialQueue();
      const auditErrors: unknown[] = [];

      async function runQuery<Row>(
        text: string,
        values?: readonly unknown[],
      ): Promise<{ rows: Row[]; rowCount: number }> {
        requireConfined(text);
        return query(text, values);
      }

      async function asWardkeep<Value>(step: (own: Tx) => Promise<Value>): Promise<Value> {
        await switchRole(query, database.roles, 'runtime');
        try {
          const own = { ...context, db, now: clock() };
          await loadCurrentKeys(own);
          return await step(own);
        } finally {
          await switchRole(query, database.roles, 'app');
        }
      }

      async function record(entry: AppEntry): Promise<void> {
        try {
          const event = toAuditEvent(context, entry);
          await asWardkeep((own) => audit(own, event));
        } catch (error) {
          auditErrors.push(error);
          throw error;
        }
      }

      await switchRole(query, database.roles, 'app');
      const tx: TenantTransaction = {
        tenantId,
        query: (text, values) => queue.run(() => runQuery(text, values)),
        audit: (entry) => queue.run(() => record(entry)),
        columns: columnsIn((step) => queue.run(() => asWardkeep(step))),
      };
      const result = await Promise.resolve(tx).then(work).finally(queue.end);
      // Even if the app caught the error or never waited for it, its change must not commit without the entry.
      if (auditErrors.length > 0) throw auditErrors[0];
      return result;
    },
    'app',
  );
}
