import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import type { Chunks } from '../../platform/bytes.js';
import { textToCell } from '../../platform/tables/spreadsheet-cell.js';
import { type Entry, findEntries } from './entries.js';
import { enterLog, entryFilters, filtersUsed, toSearch } from './filters.js';

const pageSize = 500;

const columns: Record<string, (entry: Entry) => string | null | undefined> = {
  position: ({ position }) => String(position),
  id: ({ id }) => id,
  time: ({ time }) => time,
  sentence: ({ sentence }) => sentence,
  actor_kind: ({ actor }) => actor.kind,
  actor: ({ actor }) => actor.id,
  on_behalf_of: ({ actor }) => actor.onBehalfOf,
  action: ({ action }) => action,
  resource_type: ({ resource }) => resource.type,
  resource: ({ resource }) => resource.id,
  outcome: ({ outcome }) => outcome,
  severity: ({ severity }) => severity,
  request_id: ({ requestId }) => requestId,
  email: ({ details }) => details?.email,
  address: ({ details }) => details?.address,
  facts: ({ facts }) => JSON.stringify(facts),
  details: ({ details }) => details && JSON.stringify(details),
};

const csvRow = (cells: (string | null | undefined)[]): string =>
  `${cells.map((cell) => (cell ? `"${textToCell(cell).replaceAll('"', '""')}"` : '')).join(',')}\r\n`;

const formats = {
  jsonl: { type: 'application/jsonl', head: '', line: (entry: Entry): string => `${JSON.stringify(entry)}\n` },
  csv: {
    type: 'text/csv; charset=utf-8',
    // Without the byte order mark, Excel takes the file for a legacy encoding.
    head: `\uFEFF${csvRow(Object.keys(columns))}`,
    line: (entry: Entry): string => csvRow(Object.values(columns).map((cell) => cell(entry))),
  },
};

export const downloadAuditEntries = operation({
  summary: 'Download the entries that match, newest first, with their personal details',
  permission: 'admin.audit:read',
  freshness: 'any',
  input: entryFilters.extend({ format: z.enum(['jsonl', 'csv']).default('jsonl') }),
  output: z.object({ name: z.string(), type: z.string(), chunks: z.custom<Chunks>() }),
  async run(context, { format, ...filters }) {
    const { type, head, line } = formats[format];
    const inLog = await enterLog(context, filters);
    const { search, first } = await transact(inLog, async (tx) => {
      const search = { ...(await toSearch(tx, filters)), limit: pageSize };
      const facts = { format, filters: filtersUsed(filters) };
      await audit(tx, { action: 'audit.export', resource: { type: 'log', id: tx.tenantId }, facts });
      return { search, first: await findEntries(tx, search) };
    });
    // One transaction for each page, so that a slow client does not hold a database connection.
    async function* chunks(): Chunks {
      yield Buffer.from(head + first.items.map(line).join(''));
      for (let cursor = first.next; cursor !== null; ) {
        const nextSearch = { ...search, cursor };
        const { items, next } = await transact(inLog, (tx) => findEntries(tx, nextSearch));
        yield Buffer.from(items.map(line).join(''));
        cursor = next;
      }
    }
    const day = context.services.clock().toISOString().slice(0, 10);
    return { name: `audit-${day}.${format}`, type, chunks: chunks() };
  },
});
