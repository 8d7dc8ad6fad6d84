import { z } from 'zod';
import type { AuditAction, AuditEvent } from '../../kernel/audit-log/append.js';
import { schemaError } from '../../platform/schema-errors.js';
import { messages } from './messages.js';

/** No built-in action or detail has this prefix, so an app's entries cannot be mistaken for Wardkeep's. */
export const appPrefix = 'app.';
const maxKeys = 20;
const maxDetailBytes = 4096;

const name = z.string().regex(/^[a-z][\w.:-]{0,63}$/i, schemaError(messages('input.name')));

/** Excludes email addresses and free text, because this value is never encrypted or erased. */
const code = z.string().regex(/^[\w.:/-]{1,128}$/, schemaError(messages('input.code')));

const boundedRecord = <Value extends z.ZodType>(value: Value): z.ZodRecord<typeof name, Value> =>
  z
    .record(name, value)
    .refine(
      (record) => Object.keys(record).length <= maxKeys,
      schemaError(messages('input.tooManyKeys', { max: maxKeys })),
    );

/** The actor, time and request id are set by Wardkeep, not by the app. */
export const appEntrySchema = z.strictObject({
  action: name.describe('Such as invoice.send. It is stored as app.invoice.send.'),
  resource: z.strictObject({ type: name, id: z.union([code, z.int()]).nullish() }),
  outcome: z.enum(['success', 'failure', 'denied']).optional().describe('Default: success.'),
  severity: z.enum(['info', 'warning', 'critical']).optional().describe('Default: info for a success, else warning.'),
  facts: boundedRecord(z.union([code, z.number(), z.boolean(), z.null()]))
    .optional()
    .describe('Ids, codes and counts, readable for ever. Nothing personal.'),
  details: boundedRecord(z.string())
    .refine(
      (details) => Buffer.byteLength(JSON.stringify(details)) <= maxDetailBytes,
      schemaError(messages('input.detailsTooLarge', { max: maxDetailBytes })),
    )
    .optional()
    .describe('Personal or free text. It is sealed under a key that can be destroyed.'),
});

export type AppEntry = z.input<typeof appEntrySchema>;

const withAppPrefix = (text: string): string => (text.startsWith(appPrefix) ? text : appPrefix + text);

export function appEvent({ action, resource, details = {}, ...rest }: z.output<typeof appEntrySchema>): AuditEvent {
  return {
    ...rest,
    action: withAppPrefix(action) as AuditAction,
    resource: { type: resource.type, id: resource.id?.toString() ?? null },
    details: Object.fromEntries(Object.entries(details).map(([key, value]) => [appPrefix + key, value])),
  };
}
