// Most searches match a few records, such as the customer with one address. One statement fetches the matches of many
// such searches, and each caller's scope and filters are applied here.

import { sql } from 'kysely';
import { type Tx, tenantKeys } from '../../kernel/context.js';
import { maxPageBytes, toPage } from '../../kernel/paging.js';
import type { Field } from '../../kernel/policy/collections.js';
import { currentCollections } from '../collections/collections.js';
import { hasAnyPermission } from '../collections/permissions.js';
import { indexTerms, isIndexComplete } from './indexes.js';
import type { Condition, Search } from './search-request.js';
import { bytesOfFields, columnsWithoutValues, type RecordRow, type StoredRecord } from './stored.js';

/** Shared equally between the conditions of a batch. It bounds the batch's memory, and its time on the event loop. */
const maxMatchesInBatch = 500;
const maxRecordBytes = 16 * 1024;
/** So many records of that size fit on one page, so a lookup never has to end a page by size. */
const maxMatches = maxPageBytes / maxRecordBytes;

/** A large record comes without its values. */
type Match = RecordRow & { isLarge: boolean };

/** By record id. A condition that has too many matches is missing. */
type Matches = ReadonlyMap<Condition, ReadonlyMap<string, Match>>;

type Page = { items: StoredRecord[]; next: string | null };

const columns = sql.join(columnsWithoutValues.map((column) => sql.ref(`records.${column}`)));

async function fetchMatches(tx: Tx, searches: readonly Search[]): Promise<Matches> {
  const keys = await tenantKeys(tx);
  const lookups = searches.flatMap(({ collection, conditions }) =>
    conditions.map((condition) => ({
      condition,
      terms: indexTerms(keys, collection, condition.field, condition.values),
      found: [] as Match[],
    })),
  );
  const places = lookups.flatMap(({ terms }, place) => terms.map(() => place));
  const terms = lookups.flatMap(({ terms }) => terms);
  const limit = Math.min(maxMatches, Math.ceil(maxMatchesInBatch / lookups.length));
  const { rows } = await sql<Match & { place: number }>`
    SELECT place, ${columns}, wrapped_key, is_large,
      CASE WHEN is_large THEN '{}' ELSE envelopes END AS envelopes, CASE WHEN is_large THEN '{}' ELSE plain END AS plain
    FROM match_index_terms(${places}::integer[], ${terms}::bytea[], ${limit + 1}::integer)
      JOIN records ON records.id = record_id JOIN record_keys ON record_keys.id = record_id,
      LATERAL (SELECT ${bytesOfFields()} > ${sql.lit(maxRecordBytes)} OFFSET 0) size (is_large)`.execute(tx.db);
  for (const row of rows) lookups[row.place]?.found.push(row);
  // A record comes once for each of its values that matches, so the limit applies to the rows.
  const complete = lookups.filter(({ found }) => found.length <= limit);
  return new Map(complete.map(({ condition, found }) => [condition, new Map(found.map((row) => [row.id, row]))]));
}

async function findIncompleteIndexes(tx: Tx, searches: readonly Search[]): Promise<Field[]> {
  const searched = new Map(
    searches.flatMap(({ collection, conditions }) => conditions.map(({ field }) => [field, collection] as const)),
  );
  const complete = await Promise.all(
    [...searched].map(([field, collection]) => isIndexComplete(tx, collection, field)),
  );
  return [...searched.keys()].filter((_, at) => !complete[at]);
}

const passesFilters = ({ collection, input: { state, ownerId, groupId } }: Search, row: RecordRow): boolean =>
  row.collectionId === collection.id &&
  (!state || (state === 'closed') === (row.closedAt !== null)) &&
  (!ownerId || row.ownerId === ownerId) &&
  (!groupId || row.groupId === groupId);

function firstPage(search: Search, matches: Matches): Page | undefined {
  const { by, collection, conditions, input } = search;
  const [first] = conditions.map((condition) => matches.get(condition));
  if (!first || !conditions.every((condition) => matches.has(condition))) return undefined;
  const meets = (condition: Condition, row: Match): boolean =>
    matches.get(condition)?.has(row.id) === true && hasAnyPermission(by.caller, condition.permissions, row);
  const rows = [...first.values()].filter(
    (row) => passesFilters(search, row) && conditions.every((condition) => meets(condition, row)),
  );
  if (rows.some(({ isLarge }) => isLarge)) return undefined;
  rows.sort((one, other) => (one.id < other.id ? -1 : 1));
  return toPage(
    rows.map((row) => ({ collection, ...row })),
    input.limit,
  );
}

/**
 * The first page of each search, in one round trip. It is undefined if the search has many matches or a large one, if
 * an index is still being built, or if the policy has changed since the search was parsed.
 */
export async function lookUpEach(tx: Tx, searches: readonly Search[]): Promise<(Page | undefined)[]> {
  // In this order, so that an index that is completed meanwhile does not count as complete.
  const [collections, incomplete, matches] = await Promise.all([
    currentCollections(tx),
    findIncompleteIndexes(tx, searches),
    fetchMatches(tx, searches),
  ]);
  const isAnswerable = ({ collection, conditions }: Search): boolean =>
    collections.includes(collection) && !conditions.some(({ field }) => incomplete.includes(field));
  return searches.map((search) => (isAnswerable(search) ? firstPage(search, matches) : undefined));
}
