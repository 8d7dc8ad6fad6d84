import { sql } from 'kysely';
import { audit } from '../../kernel/audit-log/append.js';
import { systemContext, type Tx, transact } from '../../kernel/context.js';
import { subscribe } from '../../kernel/due-work.js';
import { deliveryJob, enqueue } from '../../kernel/outbox/outbox.js';
import type { Services } from '../../kernel/services.js';
import { tryLockUntilCommit } from '../../platform/db/database.js';
import type { TenantId } from '../../platform/ids.js';
import type { Job } from '../../platform/jobs.js';
import { secondsPerDay } from '../../platform/time.js';
import { readVerifiedHead } from '../log/head.js';
import { eventSchema, type PositionedLeaf, readRange } from '../log/range.js';
import { alertChannel, alertDeliveryChannel, type QueuedAlert } from './channel.js';
import { decryptRule, matches, type Rule } from './rule.js';

const batchSize = 500;
const alertLifetimeSeconds = 3 * secondsPerDay;

export async function queueAlert(tx: Tx, ruleId: string, entry: PositionedLeaf): Promise<string> {
  const alert: QueuedAlert = { ruleId, event: eventSchema.parse(entry) };
  const id = await enqueue(tx, {
    channel: alertChannel,
    topic: entry.action,
    payload: JSON.stringify(alert),
    lifeSeconds: alertLifetimeSeconds,
  });
  await tx.db
    .insertInto('alertDeliveries')
    .values({ tenantId: tx.tenantId, id, ruleId, position: entry.position })
    .execute();
  return id;
}

const logStuckRule = ({ log }: Services, facts: { err: unknown; tenantId: TenantId; rule?: string }): void =>
  log.error(facts, 'an alert rule could not read the log; its cursor is unchanged');

/** Keeps only the largest size, and that only while a rule has not reached it. */
async function trimBacklog({ db }: Tx): Promise<void> {
  await sql`
    DELETE FROM alert_backlogs WHERE size < (SELECT max(size) FROM alert_backlogs)
      OR NOT EXISTS (SELECT FROM alert_rules WHERE next_position < size)`.execute(db);
}

/**
 * Reads the log once for all rules whose cursors are equal, as they normally are. The alerts and the cursors commit
 * together, under the rules' locks, so an entry is queued exactly once.
 */
async function advanceTenantRules(tx: Tx): Promise<{ isBehind: boolean }> {
  if (!(await tryLockUntilCommit(tx.db, `alerts ${tx.tenantId}`))) return { isBehind: false };
  const rows = await tx.db.selectFrom('alertRules').selectAll().forUpdate().skipLocked().execute();
  // The head is verified, because a size forged in the database would move the cursor past future entries.
  const { size } = await readVerifiedHead(tx);
  const rulesByCursor = new Map<number, Map<string, Rule>>();
  for (const row of rows.filter(({ nextPosition }) => nextPosition < size)) {
    try {
      const rules = rulesByCursor.get(row.nextPosition) ?? new Map<string, Rule>();
      rulesByCursor.set(row.nextPosition, rules.set(row.id, await decryptRule(tx, row)));
    } catch (err) {
      logStuckRule(tx.services, { err, tenantId: tx.tenantId, rule: row.id });
    }
  }
  let isBehind = false;
  for (const [start, rules] of rulesByCursor) {
    if ((await advanceRules(tx, rules, start, size)).isBehind) isBehind = true;
  }
  await trimBacklog(tx);
  return { isBehind };
}

async function advanceRules(
  tx: Tx,
  rules: Map<string, Rule>,
  start: number,
  size: number,
): Promise<{ isBehind: boolean }> {
  let end = Math.min(start + batchSize, size);
  const { entries, firstDamaged } = await readRange(tx, start, end);
  let queued = 0;
  for (const entry of entries) {
    // Keeps the transaction short when many rules match.
    if (queued >= batchSize) {
      end = entry.position;
      break;
    }
    for (const [id, rule] of rules) {
      if (!matches(id, rule, entry)) continue;
      await queueAlert(tx, id, entry);
      queued++;
    }
  }
  const isDamaged = firstDamaged !== undefined && firstDamaged < end;
  // Report the damage and continue. Otherwise an attacker could suppress all later alerts by damaging one entry.
  if (isDamaged) {
    await audit(tx, {
      action: 'audit.verify',
      resource: { type: 'log', id: tx.tenantId },
      outcome: 'failure',
      severity: 'critical',
      facts: { position: firstDamaged },
    });
  }
  await tx.db
    .updateTable('alertRules')
    .set({ nextPosition: end })
    .where('id', 'in', [...rules.keys()])
    .execute();
  return { isBehind: end < size && !isDamaged };
}

/**
 * Processes one batch for each tenant, so that a busy or broken log cannot block the others. Returns whether any has
 * entries left.
 */
async function advanceAllRules(services: Services, stopping: AbortSignal): Promise<boolean> {
  let hasMore = false;
  for (const { tenantId } of await services.database.call<{ tenantId: TenantId }>('find_alert_backlogs')) {
    if (stopping.aborted) return false;
    try {
      const { isBehind } = await transact(systemContext(services, tenantId), advanceTenantRules);
      hasMore ||= isBehind;
    } catch (err) {
      logStuckRule(services, { err, tenantId });
    }
  }
  return hasMore;
}

function alertJob(services: Services): Job {
  return {
    name: 'queue alerts',
    everySeconds: 0.5,
    startsOn: subscribe(services, 'alerts'),
    async run(stopping) {
      while (await advanceAllRules(services, stopping));
    },
  };
}

export const jobs = (services: Services): Job[] => [
  alertJob(services),
  deliveryJob(services, alertDeliveryChannel(services)),
];
