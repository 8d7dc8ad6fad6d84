import { sql } from 'kysely';
import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { byId, uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { retryNow } from '../../kernel/outbox/outbox.js';
import { pageOf, pageRequest, toPage } from '../../kernel/paging.js';
import { Problem } from '../../platform/problem.js';
import { readRange } from '../log/range.js';
import { alertChannel } from './channel.js';
import { queueAlert } from './dispatch.js';
import { lockRule } from './manage.js';
import { messages } from './messages.js';
import { findUndelivered } from './undelivered.js';

export const deliveryStates = ['waiting', 'delivered', 'failed'] as const;

export const listAlertDeliveries = operation({
  summary: 'List the deliveries of alerts, those of the newest entries first',
  permission: 'admin.alerts:read',
  freshness: 'any',
  input: pageRequest.extend({ ruleId: uuid.optional(), state: z.enum(deliveryStates).optional() }),
  output: pageOf(
    z.object({
      id: z.uuid(),
      ruleId: z.uuid(),
      position: z.int(),
      action: z.string(),
      state: z.enum(deliveryStates),
      attempts: z.int(),
      lastFailure: z.string().nullable(),
      createdAt: z.date(),
      nextAttemptAt: z.date().nullable(),
    }),
  ),
  run: (context, { ruleId, state, cursor, limit }) =>
    transact(context, async ({ db }) => {
      let query = db
        .selectFrom('alertDeliveries as alert')
        .innerJoin('outbox', 'outbox.id', 'alert.id')
        .select([
          'alert.id',
          'ruleId',
          'position',
          'topic as action',
          'state',
          'attempts',
          'lastFailure',
          'createdAt',
          'dueAt',
        ]);
      if (ruleId) query = query.where('ruleId', '=', ruleId);
      if (state) query = query.where('state', '=', state);
      if (cursor) {
        query = query.where(
          sql<boolean>`(position, alert.id) < (SELECT position, id FROM alert_deliveries WHERE id = ${cursor})`,
        );
      }
      const rows = await query
        .orderBy('position', 'desc')
        .orderBy('alert.id', 'desc')
        .limit(limit + 1)
        .execute();
      return toPage(
        rows.map(({ dueAt, ...row }) => ({ ...row, nextAttemptAt: row.state === 'waiting' ? dueAt : null })),
        limit,
      );
    }),
});

async function queueAgain(tx: Tx, ruleId: string, position: number): Promise<string> {
  const [entry] = (await readRange(tx, position, position + 1)).entries;
  if (!entry) throw new Problem('verification_failed', { detail: messages('error.entryMissing', { position }) });
  return queueAlert(tx, ruleId, entry);
}

export const resendAlert = operation({
  summary: 'Send an alert once more, as a new delivery',
  permission: 'admin.alerts:update',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.object({ id: z.uuid() }),
  run: (context, { id }) =>
    transact(context, async (tx) => {
      const earlier = await tx.db
        .selectFrom('alertDeliveries')
        .innerJoin('alertRules', 'alertRules.id', 'ruleId')
        .select(['ruleId', 'position'])
        .where('alertDeliveries.id', '=', id)
        .executeTakeFirst();
      if (!earlier) throw new Problem('not_found', { detail: messages('error.deliveryNotFound') });
      const { ruleId, position } = earlier;
      await audit(tx, {
        action: 'alert_rule.resend',
        resource: { type: 'alert_rule', id: ruleId },
        facts: { position },
      });
      return { id: await queueAgain(tx, ruleId, position) };
    }),
});

const maxRetries = 500;

export const retryAlertRule = operation({
  summary: `Try a rule’s undelivered alerts again now, up to ${maxRetries} at a time`,
  permission: 'admin.alerts:update',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.object({ retried: z.int() }),
  run: (context, { id: ruleId }) =>
    transact(context, async (tx) => {
      await lockRule(tx, ruleId);
      const alerts = await findUndelivered(tx, ruleId, maxRetries);
      for (const { id, position, state } of alerts) {
        await (state === 'waiting' ? retryNow(tx, alertChannel, id) : queueAgain(tx, ruleId, position));
      }
      const facts = { retried: alerts.length };
      await audit(tx, { action: 'alert_rule.retry', resource: { type: 'alert_rule', id: ruleId }, facts });
      return facts;
    }),
});
