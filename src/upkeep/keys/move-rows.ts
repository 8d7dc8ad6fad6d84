import { setTimeout as sleep } from 'node:timers/promises';
import { type Context, type Tx, tenantKeys, transact } from '../../kernel/context.js';
import { callWithin } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import { tenantsPerBatch } from './key-change.js';
import type { KeyedColumn, RowCount } from './keyed-column.js';
import { keyedColumnsOf } from './keyed-columns.js';

/** The rows of one column, in one tenant, that are still under an old key. */
interface Backlog extends RowCount {
  column: KeyedColumn;
}

const lowestId = '00000000-0000-0000-0000-000000000000';
const lockedRowsPauseMs = 100;

/** `tx` must be in the system tenant. */
export async function findBacklogs(tx: Tx): Promise<Backlog[]> {
  const tenantIds = (await callWithin<Tables['tenants']>(tx.db, 'find_tenants', null)).map(({ id }) => id);
  const backlogs: Backlog[] = [];
  for (let at = 0; at < tenantIds.length; at += tenantsPerBatch) {
    for (const column of keyedColumnsOf(tx.services)) {
      const counts = await column.count(tx, tenantIds.slice(at, at + tenantsPerBatch));
      backlogs.push(...counts.filter(({ rows }) => rows > 0).map((count) => ({ ...count, column })));
    }
  }
  return backlogs;
}

export const totalRows = (backlogs: Backlog[]): number => backlogs.reduce((total, { rows }) => total + rows, 0);

async function moveBacklog(
  context: Context,
  { tenantId, column }: Backlog,
  onMoved: (rows: number) => void,
): Promise<void> {
  let after: string | null = lowestId;
  while (after !== null) {
    const from: string = after;
    const { done, next } = await transact({ ...context, tenantId }, async (tx) =>
      column.move(tx, (await tenantKeys(tx))[column.under], from),
    );
    onMoved(done);
    after = next;
  }
}

/** Moves rows to the new keys in short transactions, and repeats until no row is left under an old key. */
export async function moveRows(
  context: Context,
  onProgress: (rowsDone: number, rows: number) => void,
  stop?: AbortSignal,
): Promise<void> {
  let backlogs = await transact(context, findBacklogs);
  const rows = totalRows(backlogs);
  while (backlogs.length > 0) {
    let rowsDone = rows - totalRows(backlogs);
    for (const backlog of backlogs) {
      await moveBacklog(context, backlog, (moved) => {
        stop?.throwIfAborted();
        rowsDone += moved;
        onProgress(rowsDone, rows);
      });
    }
    backlogs = await transact(context, findBacklogs);
    if (backlogs.length > 0) await sleep(lockedRowsPauseMs);
    else onProgress(rows, rows);
  }
}
