import { type RawBuilder, sql } from 'kysely';
import { type Attributed, actorOf, auditAttributed } from '../../kernel/audit-log/append.js';
import type { Actor } from '../../kernel/audit-log/leaf.js';
import { databaseTime } from '../../kernel/clocks.js';
import type { Context, Tx } from '../../kernel/context.js';
import { defer } from '../../platform/db/connection.js';

/** The window slides in this many steps, so a burst is detected even if it crosses a window boundary. */
const steps = 12;
const alertLane = 0;

export interface Reads {
  by: Context;
  /** Default: the caller. */
  actor?: Actor | undefined;
  records: number;
}

type ReaderTotal = Reads & { actor: Actor };

/** By reader, the records that they have read in the current window, and whether that has raised the alert. */
export type RecentReads = ReadonlyMap<string, { records: number; isAlerted: boolean }>;

const readerOf = ({ id, kind }: Actor): string => id ?? kind;

function sumByReader(all: readonly Reads[]): Map<string, ReaderTotal> {
  const summed = new Map<string, ReaderTotal>();
  for (const { by, records, actor = actorOf(by.caller) } of all) {
    const reader = readerOf(actor);
    summed.set(reader, { by, actor, records: records + (summed.get(reader)?.records ?? 0) });
  }
  return summed;
}

/** The table `clock`, whose `window_end` is when a read that is counted now leaves the window. */
function withClock({ services }: Tx): RawBuilder<unknown> {
  const step = sql`${services.config.readBudget.windowSeconds / steps}::double precision`;
  return sql`WITH clock AS MATERIALIZED (
    SELECT now, step, to_timestamp((ceil(date_part('epoch', now) / step) + ${sql.lit(steps)}) * step) AS window_end
    FROM ${databaseTime} t (now), (SELECT ${step}) s (step))`;
}

export async function findRecentReads(tx: Tx, actors: readonly Actor[]): Promise<RecentReads> {
  const { rows } = await sql<{ reader: string; records: number; isAlerted: boolean }>`
    ${withClock(tx)}
    SELECT reader, sum(records) AS records, bool_or(lane = ${sql.lit(alertLane)}) AS is_alerted
    FROM record_reads, clock
    WHERE reader = ANY (${actors.map(readerOf)}::text[]) AND expires_at > now
      -- Ignores rows that were written before the clock was set back.
      AND expires_at <= window_end + make_interval(secs => step)
    GROUP BY reader`.execute(tx.db);
  return new Map(rows.map((row) => [row.reader, row]));
}

/** Returns the readers for whom no other transaction was first. The order keeps two transactions from deadlocking. */
async function markAsAlerted(tx: Tx, readers: readonly string[]): Promise<string[]> {
  const { rows } = await sql<{ reader: string }>`
    ${withClock(tx)}
    INSERT INTO record_reads SELECT ${tx.tenantId}, reader, window_end, ${sql.lit(alertLane)}, 0
    FROM unnest(${readers}::text[]) reader, clock ORDER BY reader
    ON CONFLICT DO NOTHING RETURNING reader`.execute(tx.db);
  return rows.map(({ reader }) => reader);
}

async function alertOverBudget(tx: Tx, reads: ReadonlyMap<string, ReaderTotal>, recent: RecentReads): Promise<void> {
  const { records: budget, windowSeconds } = tx.services.config.readBudget;
  const alerts = new Map<string, Attributed>();
  for (const [reader, { by, actor, records }] of reads) {
    const earlier = recent.get(reader);
    const total = records + (earlier?.records ?? 0);
    if (total <= budget || earlier?.isAlerted) continue;
    const resource = { type: actor.kind, id: actor.id };
    const facts = { records: total, budget, windowSeconds };
    alerts.set(reader, {
      by,
      event: { action: 'record.read_budget_exceeded', resource, severity: 'critical', facts, actor },
    });
  }
  if (alerts.size === 0) return;
  const marked = await markAsAlerted(tx, [...alerts.keys()]);
  await auditAttributed(
    tx,
    marked.flatMap((reader) => alerts.get(reader) ?? []),
  );
}

/**
 * Writes one critical audit entry in each window for a reader who exceeds the budget. It never refuses a read. With
 * `recent`, which must cover all these readers, only that entry costs a round trip.
 */
export async function countReads(tx: Tx, all: readonly Reads[], recent?: RecentReads): Promise<void> {
  if (all.length === 0) return;
  const reads = sumByReader(all);
  const actors = [...reads.values()].map(({ actor }) => actor);
  const counts = [...reads.values()].map(({ records }) => records);
  await alertOverBudget(tx, reads, recent ?? (await findRecentReads(tx, actors)));
  defer(
    tx.db,
    sql`${withClock(tx)}
      INSERT INTO record_reads AS r SELECT ${tx.tenantId}, reader, window_end, pg_backend_pid(), records
      FROM unnest(${[...reads.keys()]}::text[], ${counts}::integer[]) given (reader, records), clock
      ON CONFLICT (tenant_id, reader, expires_at, lane) DO UPDATE SET records = r.records + excluded.records`,
  );
}
