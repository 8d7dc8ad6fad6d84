import { z } from 'zod';
import { leafSchema } from '../../kernel/audit-log/leaf.js';
import { type Tx, tenantKeys } from '../../kernel/context.js';
import { webUrl } from '../../platform/config/outbound.js';
import { createDataKey, unwrapDataKey } from '../../platform/crypto/data-key.js';
import type { Tables } from '../../platform/db/tables.js';
import { schemaError } from '../../platform/schema-errors.js';
import { matchesAction } from '../log/actions.js';
import type { Event } from '../log/range.js';
import { messages } from './messages.js';

const { severity, outcome } = leafSchema.shape;

const action = z
  .string()
  .trim()
  .regex(/^(\*|[a-z][\w.:-]{0,80}\*?)$/i, schemaError(messages('input.action')));

const mailbox = z
  .string()
  .trim()
  .max(254)
  .regex(/^[^\s\p{C}@<>,;]+@[^\s\p{C}@<>,;]+$/u, schemaError(messages('input.mailbox')));

export const destinationSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.enum(['webhook', 'slack']), url: webUrl }),
  z.strictObject({ type: z.literal('mail'), to: mailbox }),
]);

export const eventsSchema = z.strictObject({
  actions: z.array(action).max(50).default([]).describe('Default: any. A star may end a name.'),
  outcomes: z.array(outcome).max(3).default([]).describe('Default: any.'),
  minSeverity: severity.optional().describe('Default: critical or, once actions or outcomes are chosen, info.'),
});

export interface Rule {
  name: string;
  enabled: boolean;
  events: Required<z.output<typeof eventsSchema>>;
  destination: z.output<typeof destinationSchema>;
  /** Signs what goes to a webhook. */
  secret?: string | undefined;
}

export const testAction = 'alert_rule.test';

export function withDefaultSeverity({ actions, outcomes, minSeverity }: z.output<typeof eventsSchema>): Rule['events'] {
  return {
    actions,
    outcomes,
    minSeverity: minSeverity ?? (actions.length + outcomes.length > 0 ? 'info' : 'critical'),
  };
}

export function matches(ruleId: string, { enabled, events }: Rule, event: Event): boolean {
  if (event.action === testAction && event.resource.id === ruleId) return true;
  return (
    enabled &&
    severity.options.indexOf(event.severity) >= severity.options.indexOf(events.minSeverity) &&
    (events.actions.length === 0 || events.actions.some((pattern) => matchesAction(pattern, event.action))) &&
    (events.outcomes.length === 0 || events.outcomes.includes(event.outcome))
  );
}

type EncryptedRule = Pick<Tables['alertRules'], 'wrappedKey' | 'ruleSealed'>;

/** The whole rule is encrypted, because a hook's URL is a credential and an email address is personal data. */
export async function encryptRule(tx: Tx, id: string, rule: Rule): Promise<EncryptedRule> {
  const { key, wrappedKey } = createDataKey(await tenantKeys(tx), id);
  return { wrappedKey, ruleSealed: key.encrypt('alert rule', JSON.stringify(rule)) };
}

export async function decryptRule(tx: Tx, row: EncryptedRule & { id: string }): Promise<Rule> {
  return JSON.parse(unwrapDataKey(await tenantKeys(tx), row).decrypt('alert rule', row.ruleSealed));
}
