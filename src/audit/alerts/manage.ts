import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { byId, label } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { hasMail } from '../../kernel/outbox/mail.js';
import { newWebhookSecret } from '../../kernel/outbox/webhook.js';
import { afterCursor, pageOf, pageRequest, toPage } from '../../kernel/paging.js';
import { lockUntilCommit } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import { checkEach, invalidField } from '../../platform/input-errors.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { urlRefusal } from '../../platform/outbound/guarded-client.js';
import { Problem } from '../../platform/problem.js';
import { isKnownAction, likelyAction } from '../log/actions.js';
import { readHead } from '../log/head.js';
import { messages } from './messages.js';
import {
  decryptRule,
  destinationSchema,
  encryptRule,
  eventsSchema,
  type Rule,
  testAction,
  withDefaultSeverity,
} from './rule.js';
import { failureSchema, readRuleFailures } from './undelivered.js';

const maxRules = 25;

const ruleViewSchema = z.object({
  id: z.uuid(),
  name: z.string(),
  enabled: z.boolean(),
  events: eventsSchema.required(),
  destination: z.object({
    type: z.enum(['webhook', 'slack', 'mail']),
    to: z.string().describe('The mailbox, or the origin alone of the URL, whose path may be a credential.'),
  }),
  createdAt: z.date(),
  unknownActions: z.array(z.string()).describe('Those of its actions that no entry can match.'),
});
const listedSchema = ruleViewSchema.extend({
  failure: failureSchema.nullable().describe('Null unless an alert of the last ten days has not arrived.'),
});
const savedSchema = ruleViewSchema.extend({
  secret: z.string().optional().describe('Signs a webhook’s deliveries. Shown only when its destination is set.'),
});

export type RuleView = z.output<typeof listedSchema>;

function toRuleView(
  { services }: Tx,
  { id, createdAt }: { id: string; createdAt: Date },
  { name, enabled, events, destination }: Rule,
): z.output<typeof ruleViewSchema> {
  const to = destination.type === 'mail' ? destination.to : new URL(destination.url).origin;
  const unknownActions = events.actions.filter((action) => !isKnownAction(services.features, action));
  return { id, name, enabled, events, destination: { type: destination.type, to }, createdAt, unknownActions };
}

const onlyKnownActions = z
  .boolean()
  .default(false)
  .describe('Refuse every action that no entry can match. By default, only a likely misspelling is refused.');

/** Actions that the rule already has are `kept`, so that a stored rule can always be saved again. */
function checkActions(
  { services: { features } }: Tx,
  actions: string[],
  { onlyKnownActions, kept = [] }: { onlyKnownActions: boolean; kept?: string[] },
): void {
  checkEach(actions, (action, index) => {
    if (kept.includes(action) || isKnownAction(features, action)) return;
    const refusal = (reason: Message): Problem => invalidField(`events.actions.${index}`, 'invalid_value', reason);
    const likely = likelyAction(features, action);
    if (likely) throw refusal(messages('input.misspeltAction', { action, likely }));
    if (onlyKnownActions) throw refusal(messages('input.unknownAction', { action }));
  });
}

const ruleResource = (id: string): { type: string; id: string } => ({ type: 'alert_rule', id });

/**
 * Rejects a destination that can never work, and creates a webhook's secret. A host name's addresses are checked only
 * on connection.
 */
function prepareDestination({ services }: Tx, destination: Rule['destination']): Pick<Rule, 'destination' | 'secret'> {
  if (destination.type === 'mail') {
    if (hasMail(services)) return { destination, secret: undefined };
    throw new Problem('switched_off', { detail: messages('error.noMailServer') });
  }
  const refusal = urlRefusal(new URL(destination.url), services.config.outbound);
  if (refusal) throw invalidField('destination.url', 'invalid_value', refusal.explanation);
  return { destination, secret: destination.type === 'webhook' ? newWebhookSecret() : undefined };
}

export async function lockRule({ db }: Tx, id: string): Promise<Tables['alertRules']> {
  const row = await db.selectFrom('alertRules').selectAll().where('id', '=', id).forUpdate().executeTakeFirst();
  if (!row) throw new Problem('not_found', { detail: messages('error.notFound') });
  return row;
}

export const listAlertRules = operation({
  summary: 'List alert rules',
  permission: 'admin.alerts:read',
  freshness: 'any',
  input: pageRequest,
  output: pageOf(listedSchema),
  run: (context, page) =>
    transact(context, async (tx) => {
      const rows = await tx.db.selectFrom('alertRules').selectAll().$call(afterCursor('id', page)).execute();
      const items: RuleView[] = [];
      const failures = await readRuleFailures(tx);
      for (const row of rows) {
        items.push({ ...toRuleView(tx, row, await decryptRule(tx, row)), failure: failures.get(row.id) ?? null });
      }
      return toPage(items, page.limit);
    }),
});

export const createAlertRule = operation({
  summary: 'Send chosen events, from now on, to a webhook, a Slack-style hook or a mailbox',
  permission: 'admin.alerts:create',
  freshness: 'fresh-unless-token',
  input: z.strictObject({
    name: label,
    destination: destinationSchema,
    events: eventsSchema.prefault({}),
    onlyKnownActions,
  }),
  output: savedSchema,
  run: (context, { name, destination, events, onlyKnownActions }) =>
    transact(context, async (tx) => {
      checkActions(tx, events.actions, { onlyKnownActions });
      const rule = { name, enabled: true, events: withDefaultSeverity(events), ...prepareDestination(tx, destination) };
      await lockUntilCommit(tx.db, `alert rules ${tx.tenantId}`);
      if ((await tx.db.selectFrom('alertRules').select('id').execute()).length >= maxRules) {
        throw new Problem('invalid_input', { detail: messages('error.tooManyRules', { max: maxRules }) });
      }
      const row = {
        tenantId: tx.tenantId,
        id: randomUUID(),
        nextPosition: (await readHead(tx)).size,
        createdAt: tx.now,
      };
      await tx.db
        .insertInto('alertRules')
        .values({ ...row, ...(await encryptRule(tx, row.id, rule)) })
        .execute();
      await audit(tx, {
        action: 'alert_rule.create',
        resource: ruleResource(row.id),
        facts: { type: destination.type },
        details: { rule: name },
      });
      return { ...toRuleView(tx, row, rule), secret: rule.secret };
    }),
});

export const updateAlertRule = operation({
  summary: 'Change, pause or resume an alert rule. Setting a webhook’s destination makes a new secret',
  permission: 'admin.alerts:update',
  freshness: 'fresh-unless-token',
  input: byId.extend({
    name: label.optional(),
    enabled: z.boolean().optional(),
    destination: destinationSchema.optional(),
    events: eventsSchema.optional(),
    onlyKnownActions,
  }),
  output: savedSchema,
  run: (context, { id, name, enabled, destination, events, onlyKnownActions }) =>
    transact(context, async (tx) => {
      const row = await lockRule(tx, id);
      const before = await decryptRule(tx, row);
      checkActions(tx, events?.actions ?? [], { onlyKnownActions, kept: before.events.actions });
      const rule = {
        ...before,
        name: name ?? before.name,
        enabled: enabled ?? before.enabled,
        events: events ? withDefaultSeverity(events) : before.events,
        ...(destination && prepareDestination(tx, destination)),
      };
      await tx.db
        .updateTable('alertRules')
        .set(await encryptRule(tx, id, rule))
        .where('id', '=', id)
        .execute();
      await audit(tx, {
        action: 'alert_rule.update',
        resource: ruleResource(id),
        severity: 'warning',
        facts: {
          enabled: rule.enabled,
          newDestination: Boolean(destination),
          newEvents: Boolean(events),
          ...(rule.enabled !== before.enabled && { state: rule.enabled ? 'on' : 'paused' }),
        },
        details: { rule: rule.name },
      });
      return { ...toRuleView(tx, row, rule), secret: destination && rule.secret };
    }),
});

export const deleteAlertRule = operation({
  summary: 'Delete an alert rule. What it has not yet delivered is dropped',
  permission: 'admin.alerts:delete',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.void(),
  run: (context, { id }) =>
    transact(context, async (tx) => {
      const row = await lockRule(tx, id);
      // A rule that no longer decrypts can still be deleted.
      const rule = await decryptRule(tx, row).catch(() => undefined);
      await tx.db.deleteFrom('alertRules').where('id', '=', id).execute();
      await audit(tx, {
        action: 'alert_rule.delete',
        resource: ruleResource(id),
        severity: 'warning',
        details: { rule: rule?.name },
      });
    }),
});

export const testAlertRule = operation({
  summary: 'Write an entry that this rule always sends, to try the whole way from the log to its destination',
  permission: 'admin.alerts:test',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.void(),
  run: (context, { id }) =>
    transact(context, async (tx) => {
      await lockRule(tx, id);
      await audit(tx, { action: testAction, resource: ruleResource(id) });
    }),
});
