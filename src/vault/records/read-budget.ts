import { sql } from 'kysely';
import { actorOf, audit } from '../../audit/append.js';
import type { Actor } from '../../audit/leaf.js';
import type { Tx } from '../../context/context.js';

/** The window slides in this many steps, so a burst cannot hide by straddling two windows. */
const steps = 12;
const alertLane = 0;

/** Raises one critical entry in each window for a reader who has passed the budget. It refuses nothing. */
export async function countReads(tx: Tx, records: number, actor: Actor = actorOf(tx.caller)): Promise<void> {
  const { records: budget, windowSeconds } = tx.services.config.readBudget;
  const step = (windowSeconds * 1000) / steps;
  const expiresAt = new Date((Math.ceil(tx.now.getTime() / step) + steps) * step);
  const { tenantId } = tx;
  const reader = actor.id ?? actor.kind;
  const { rows } = await sql<{ earlier: number; isAlerted: boolean | null }>`
    WITH counted AS (
      INSERT INTO record_reads AS r VALUES (${tenantId}, ${reader}, ${expiresAt}, pg_backend_pid(), ${records})
      ON CONFLICT (tenant_id, reader, expires_at, lane) DO UPDATE SET records = r.records + excluded.records)
    SELECT coalesce(sum(records), 0) AS earlier, bool_or(lane = ${alertLane}) AS is_alerted
    FROM record_reads WHERE reader = ${reader} AND expires_at > ${tx.now}`.execute(tx.db);
  const total = (rows[0]?.earlier ?? 0) + records;
  if (total <= budget || rows[0]?.isAlerted) return;

  const isFirst = await tx.db
    .insertInto('recordReads')
    .values({ tenantId, reader, expiresAt, lane: alertLane, records: 0 })
    .onConflict((conflict) => conflict.doNothing())
    .returning('lane')
    .executeTakeFirst();
  if (!isFirst) return;
  await audit(tx, {
    action: 'record.read_budget_exceeded',
    resource: { type: actor.kind, id: actor.id },
    severity: 'critical',
    facts: { records: total, budget, windowSeconds },
    actor,
  });
}
