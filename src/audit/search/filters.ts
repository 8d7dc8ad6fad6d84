import { z } from 'zod';
import { leafSchema } from '../../kernel/audit-log/leaf.js';
import type { Context, Tx } from '../../kernel/context.js';
import { enforce } from '../../kernel/requirement.js';
import { systemTenantId } from '../../platform/ids.js';
import { invalidField } from '../../platform/input-errors.js';
import { schemaError } from '../../platform/schema-errors.js';
import { addSeconds, secondsPerDay } from '../../platform/time.js';
import { messages } from './messages.js';
import type { Search } from './search.js';
import { expandAction, expandId } from './terms.js';

const term = z
  .string()
  .trim()
  .regex(/^[^\p{C}"\\@]{1,200}$/u, schemaError(messages('input.term')))
  .transform((text) => (z.guid().safeParse(text).success ? text.toLowerCase() : text));

/** A time without a zone is in UTC. A date without a time means `dateOffsetSeconds` after the start of that day. */
const dateOrTime = (dateOffsetSeconds: number): z.ZodType<Date, string> =>
  z
    .string()
    .trim()
    .transform((text) => text.replace(/^([\d-]{10}) /, '$1T'))
    .pipe(
      z.union([z.iso.date(), z.iso.datetime({ local: true, offset: true })], schemaError(messages('input.dateOrTime'))),
    )
    .transform((text) =>
      text.includes('T')
        ? new Date(/(Z|[+-]\d\d:\d\d)$/.test(text) ? text : `${text}Z`)
        : addSeconds(new Date(text), dateOffsetSeconds),
    )
    .refine((time) => time.getUTCFullYear() <= 9999, schemaError(messages('input.year')));

export const entryFilters = z.strictObject({
  actor: term.optional().describe('An account, token or link, or `operator`. An account includes its tokens.'),
  action: term.optional().describe('Such as `auth.login` or `auth.*`.'),
  resource: term.optional().describe('The id of what was acted on, or its first eight characters.'),
  resourceType: term.optional().describe('Such as `record`.'),
  about: term.optional().describe('An id, as actor or as resource: the timeline of a person or a record.'),
  outcome: leafSchema.shape.outcome.optional(),
  severity: leafSchema.shape.severity.optional(),
  from: dateOrTime(0).optional().describe('A date or a time, in UTC unless it says otherwise.'),
  until: dateOrTime(secondsPerDay).optional().describe('Before this time, or to the end of this date.'),
  log: z
    .literal('_system')
    .optional()
    .describe('The installation’s log instead of the tenant’s. It needs `admin.installation:read`.'),
});

type Filters = z.output<typeof entryFilters>;

/** Returns only the filters' names, for the audit entry. Their values are user input, and may be personal. */
export const filtersUsed = (filters: object): string[] =>
  Object.entries(filters).flatMap(([name, value]) => (value === undefined ? [] : [name]));

export const systemLogRequirement = { permission: 'admin.installation:read', freshness: 'any' } as const;

/** The context in which to read the chosen log. */
export async function enterLog(context: Context, { log }: Filters): Promise<Context> {
  if (!log) return context;
  await enforce(context, systemLogRequirement);
  return { ...context, tenantId: systemTenantId };
}

/** Only for the page. A program may compute an empty period, and gets no entries for it. */
export function requireTimeOrder({ from, until }: Filters): void {
  if (from && until && from >= until) throw invalidField('until', 'invalid_value', messages('input.beforeStart'));
}

export async function toSearch(tx: Tx, filters: Filters): Promise<Omit<Search, 'limit'>> {
  return {
    ...filters,
    actor: await expandId(tx, 'actor', filters.actor),
    resource: await expandId(tx, 'resource', filters.resource),
    about: await expandId(tx, 'about', filters.about),
    action: await expandAction(tx, filters.action),
  };
}
