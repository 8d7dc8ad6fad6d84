import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { pageOf, pageRequest } from '../../kernel/paging.js';
import { entrySchema, findEntries } from './entries.js';
import { enterLog, entryFilters, filtersUsed, toSearch } from './filters.js';
import { readNames } from './names.js';

export const listAuditEntries = operation({
  summary: 'List sealed entries, newest first, with their personal details. A short page may still have a `next`',
  permission: 'admin.audit:read',
  freshness: 'any',
  input: entryFilters.extend({
    limit: pageRequest.shape.limit,
    cursor: z.coerce.number().int().min(0).optional(),
    names: z.union([z.boolean(), z.stringbool()]).default(false).describe('Add `names` to the answer.'),
  }),
  output: pageOf(entrySchema).extend({
    names: z.record(z.string(), z.string()).optional().describe('What the ids in these entries are or were called.'),
  }),
  async run(context, { limit, cursor, names, ...filters }) {
    const page = await transact(await enterLog(context, filters), async (tx) => {
      const { items, next } = await findEntries(tx, { ...(await toSearch(tx, filters)), limit, cursor });
      const used = filtersUsed(filters);
      const facts = { count: items.length, ...(used.length > 0 && { filters: used }) };
      await audit(tx, { action: 'audit.read', resource: { type: 'log', id: tx.tenantId }, facts });
      return { items, next: next === null ? null : String(next) };
    });
    return names ? { ...page, names: await transact(context, (tx) => readNames(tx, page.items, filters.about)) } : page;
  },
});
