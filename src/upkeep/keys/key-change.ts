import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { type Context, crossIntoTenant, type Tx, transact } from '../../kernel/context.js';
import { callWithin, lockUntilCommit, switchTenant } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import { systemTenantId, type TenantId } from '../../platform/ids.js';

export type Installation = Tables['installation'];

const pollMs = 50;
export const tenantsPerBatch = 200;

export const atInstallation = (context: Context): Context => ({ ...context, tenantId: systemTenantId });

export const readInstallation = ({ db }: Tx): Promise<Installation> =>
  db.selectFrom('installation').selectAll().executeTakeFirstOrThrow();

/** Serialises key changes until the commit. It blocks nothing else. */
export async function lockKeyChanges(tx: Tx): Promise<Installation> {
  await lockUntilCommit(tx.db, 'key change');
  return readInstallation(tx);
}

/**
 * Passes every tenant to `change`, in batches. `before` comes from `lockKeyChanges`. Tenants can be created until
 * almost the end: only then is the installation's row locked, and the new ones are changed too.
 */
export async function changeKeysOfAllTenants(
  { db, tenantId }: Tx,
  before: Installation,
  change: (tenantIds: TenantId[]) => Promise<unknown>,
): Promise<void> {
  const changed = new Set<TenantId>();
  async function changeRemaining(): Promise<void> {
    const tenants = await callWithin<Tables['tenants']>(db, 'find_tenants', null);
    const ids = tenants.map(({ id }) => id).filter((id) => !changed.has(id));
    for (let at = 0; at < ids.length; at += tenantsPerBatch) await change(ids.slice(at, at + tenantsPerBatch));
    for (const id of ids) changed.add(id);
    switchTenant(db, tenantId);
  }
  await changeRemaining();
  const { keyEpochId } = await db.selectFrom('installation').select('keyEpochId').forUpdate().executeTakeFirstOrThrow();
  // During an upgrade, a replica of an earlier release takes only the row's lock.
  if (keyEpochId !== before.keyEpochId) throw new Error('Another server changed the keys meanwhile. Try again.');
  await changeRemaining();
}

/**
 * Makes every later transaction reload its keys. Write the audit entry before changing a key: writing it may read the
 * keys, and the keyring must not cache a state that could still roll back.
 */
export async function beginEpoch({ db }: Tx, change: Partial<Installation> = {}): Promise<void> {
  await db
    .updateTable('installation')
    .set({ ...change, keyEpoch: sql`key_epoch + 1` })
    .execute();
}

export async function inEveryTenant(tx: Tx, work: (inside: Tx) => Promise<unknown>): Promise<void> {
  for (const { id } of await callWithin<Tables['tenants']>(tx.db, 'find_tenants', null)) {
    await crossIntoTenant(tx, id, work);
  }
}

/**
 * A transaction that uses keys reads the epoch first, and so holds a lock on its table until it ends. A backup or a
 * `pg_dump` holds it too, but copies keys and data from one snapshot. Only these also lock `schema_state`.
 */
function openTransactions(context: Context): Promise<string[]> {
  return transact(context, async ({ db }) => {
    const { rows } = await sql<{ id: string }>`
      SELECT virtualtransaction AS id FROM pg_locks
      WHERE pid IS DISTINCT FROM pg_backend_pid()
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
      GROUP BY virtualtransaction
      HAVING bool_or(relation = 'installation'::regclass) AND NOT bool_or(relation = 'schema_state'::regclass)`.execute(
      db,
    );
    return rows.map(({ id }) => id);
  });
}

/**
 * Waits for the transactions that are open now, on any replica, without blocking any. Later ones use the current keys.
 */
export async function waitForOpenTransactions(
  context: Context,
  onWaiting: (transactions: number, waitedMs: number) => void,
  stop?: AbortSignal,
): Promise<void> {
  let older = await openTransactions(context);
  for (let waitedMs = 0; older.length > 0; waitedMs += pollMs) {
    onWaiting(older.length, waitedMs);
    await sleep(pollMs, undefined, { signal: stop });
    const open = await openTransactions(context);
    older = older.filter((id) => open.includes(id));
  }
}
