import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import type { Tx } from '../../kernel/context.js';
import { mailDelayed } from './channel.js';

/** The alerts whose latest delivery has failed, whether it will be tried again or not. */
const undelivered: RawBuilder<unknown> = sql`(
  SELECT id, rule_id, position, state, last_failure, created_at
  FROM outbox queued JOIN alert_deliveries alert USING (tenant_id, id)
  WHERE (state = 'failed' OR (state = 'waiting' AND last_failure <> ${mailDelayed}))
    AND NOT EXISTS (
      SELECT FROM alert_deliveries resent JOIN outbox later USING (tenant_id, id)
      WHERE resent.position = alert.position AND resent.rule_id = alert.rule_id AND later.created_at > queued.created_at)
) AS undelivered`;

export const failureSchema = z.object({
  undelivered: z.int().describe('How many alerts have not arrived.'),
  since: z.date().describe('When the oldest of them was queued.'),
  lastFailure: z.string().describe('Why the newest of them failed.'),
});

export type RuleFailure = z.output<typeof failureSchema>;

/** By rule id, for the rules that have an undelivered alert. */
export async function readRuleFailures({ db }: Tx): Promise<Map<string, RuleFailure>> {
  const { rows } = await sql<RuleFailure & { ruleId: string }>`
    SELECT rule_id, count(*) AS undelivered, min(created_at) AS since,
      (array_agg(last_failure ORDER BY position DESC))[1] AS last_failure
    FROM ${undelivered} WHERE rule_id IN (SELECT id FROM alert_rules) GROUP BY rule_id`.execute(db);
  return new Map(rows.map(({ ruleId, ...failure }) => [ruleId, failure]));
}

interface Undelivered {
  id: string;
  position: number;
  state: 'waiting' | 'failed';
}

/** Those that were given up come first, since nothing else would send them. */
export async function findUndelivered({ db }: Tx, ruleId: string, limit: number): Promise<Undelivered[]> {
  const { rows } = await sql<Undelivered>`
    SELECT id, position, state FROM ${undelivered} WHERE rule_id = ${ruleId}
    ORDER BY state = 'waiting', position LIMIT ${limit}`.execute(db);
  return rows;
}
