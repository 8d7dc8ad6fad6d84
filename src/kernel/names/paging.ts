import { sql } from 'kysely';
import { z } from 'zod';
import { decrypt, encrypt, type Key, type ValueLocation } from '../../platform/crypto/envelope.js';
import { deriveKey } from '../../platform/crypto/keyed-hash.js';
import { invalidField } from '../../platform/input-errors.js';
import { type Context, type Tx, transact } from '../context.js';
import { messages } from '../messages.js';
import { validate } from '../operation.js';
import { afterCursor, pageRequest, toPage } from '../paging.js';
import { comparePositions, type NamedItem, type NameSource, type Position, readSortedNames } from './sorted-names.js';
import { foldForSearch } from './text.js';

export const namePageRequest = pageRequest.extend({
  cursor: z.string().max(1024).optional().describe('The `next` of the page before.'),
});

export const orderedPageRequest = namePageRequest.extend({
  order: z.enum(['id', 'name']).default('id').describe('Use `id` to read everything: a rename cannot move an item.'),
});

/** Restricts a query to the rows of one page, given its id column. */
export type OnPage = (column: string) => ReturnType<typeof afterCursor>;

type Select<Item> = (tx: Tx, onPage: OnPage) => Promise<Item[]>;

interface Page<Item> {
  items: Item[];
  next: string | null;
}

// A cursor holds the last name and not only its id, so that it still works when that item is gone. It is encrypted,
// because it appears in URLs.

function cursorEncryption({ services, tenantId }: Context): [Key, ValueLocation] {
  const { id, bytes } = services.keyring.stable;
  return [
    { id, bytes: deriveKey(bytes, 'page cursor') },
    { tenantId, rowId: tenantId, field: 'page cursor' },
  ];
}

const formatCursor = (context: Context, { name, id }: Position): string =>
  encrypt(...cursorEncryption(context), JSON.stringify({ name, id })).toString('base64url');

function parseCursor(context: Context, cursor: string): Position {
  try {
    return JSON.parse(decrypt(...cursorEncryption(context), Buffer.from(cursor, 'base64url')).toString());
  } catch {
    throw invalidField('cursor', 'invalid_value', messages('input.cursor'));
  }
}

/** Binary search. */
function indexAfter(sorted: NamedItem[], position: Position): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (comparePositions(sorted[middle] as NamedItem, position) > 0) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** With `text`, the page has only the items whose names contain each of its words. */
export async function readPageByName<Row extends { id: string }, Item extends { id: string }>(
  context: Context,
  { limit, cursor, text = '' }: z.output<typeof namePageRequest> & { text?: string },
  source: NameSource<Row>,
  select: Select<Item>,
): Promise<Page<Item>> {
  const after = cursor === undefined ? undefined : parseCursor(context, cursor);
  const words = [...new Set(foldForSearch(text).split(/\s+/))];
  const candidates = (await readSortedNames(context, source)).flatMap((sorted) =>
    sorted
      .slice(after ? indexAfter(sorted, after) : 0)
      .filter(({ searchable }) => words.every((word) => searchable.includes(word)))
      .slice(0, limit + 1),
  );
  const positions = candidates.sort(comparePositions).slice(0, limit);
  const [ids, last] = [positions.map(({ id }) => id), positions.at(-1)];
  const onPage: OnPage = (column) => (query) => query.where(sql<boolean>`${sql.ref(column)} = ANY (${ids}::uuid[])`);
  const items = await transact(context, (tx) => select(tx, onPage));
  return {
    items: items.sort((one, other) => ids.indexOf(one.id) - ids.indexOf(other.id)),
    next: last && candidates.length > limit ? formatCursor(context, last) : null,
  };
}

export async function readOrderedPage<Row extends { id: string }, Item extends { id: string }>(
  context: Context,
  { order, ...request }: z.output<typeof orderedPageRequest>,
  source: NameSource<Row>,
  select: Select<Item>,
): Promise<Page<Item>> {
  if (order === 'name') return readPageByName(context, request, source, select);
  const page = validate(pageRequest, request);
  return toPage(await transact(context, (tx) => select(tx, (column) => afterCursor(column, page))), page.limit);
}
