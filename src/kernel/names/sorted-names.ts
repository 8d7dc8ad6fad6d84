// Names are encrypted, so the database can neither sort nor search them. A replica decrypts a list's names once and
// keeps them sorted, in 256 buckets by the first byte of the id. Before each use it compares a checksum of each bucket
// with the database's, and decrypts only the buckets that differ.

import { type Expression, type RawBuilder, sql } from 'kysely';
import { LRUCache } from 'lru-cache';
import { secondsPerDay } from '../../platform/time.js';
import { type Context, systemContext, type Tx, transact } from '../context.js';
import { perInstance, type Services } from '../services.js';
import { compareNames, foldForSearch } from './text.js';

export interface NameSource<Row extends { id: string }> {
  /** Identifies the list within its tenant. */
  key: string;
  /** One row for each item, with only the columns that `namesOf` needs. */
  rows(tx: Tx): Expression<Row>;
  /** A faster way to the same summaries that `readSummaries` computes from `rows`. */
  summaries?(tx: Tx): Promise<BucketSummary[]>;
  /** The first that is not empty decides the order. A search looks at all of them. */
  namesOf(tx: Tx, row: Row): Promise<string[]> | string[];
}

export interface Position {
  name: string;
  id: string;
}

export interface NamedItem extends Position {
  searchable: string;
}

interface Bucket {
  checksum: number;
  items: NamedItem[];
}

interface CachedList {
  buckets: Map<number, Bucket>;
  /** Refreshes take turns, so that concurrent requests do not decrypt the same names. */
  lastRefresh: Promise<unknown>;
  dropChanged(): Promise<unknown>;
}

interface BucketSummary {
  bucket: number;
  checksum: number;
  size: number;
}

const maxCachedNames = 300_000;

/** Limits how long one transaction holds a connection and the event loop. */
const rowsPerTransaction = 1000;

/** Longer names are ordered by their beginning, so that a cursor stays short. */
const maxSortedLength = 100;

export const comparePositions = (one: Position, other: Position): number =>
  compareNames(one.name, other.name) || Number(one.id > other.id) - Number(one.id < other.id);

const countNames = ({ buckets }: CachedList): number =>
  [...buckets.values()].reduce((total, { items }) => total + items.length, 0);

/** The sorted names of the lists that were shown by name or searched in the last day. */
const nameListsOf = perInstance(
  () =>
    new LRUCache<string, CachedList>({
      max: 1000,
      maxSize: maxCachedNames,
      sizeCalculation: (list) => Math.min(countNames(list) + 1, maxCachedNames),
      ttl: secondsPerDay * 1000,
      ttlAutopurge: true,
    }),
);

const withChecksums = (rows: Expression<unknown>): RawBuilder<unknown> =>
  sql`(SELECT *, get_byte(uuid_send(id), 0) AS bucket, hash_record(item) AS checksum FROM ${rows} item) item`;

async function readSummaries<Row extends { id: string }>(tx: Tx, source: NameSource<Row>): Promise<BucketSummary[]> {
  const { rows } = await sql<BucketSummary>`
    SELECT bucket, bit_xor(checksum) AS checksum, count(*) AS size FROM ${withChecksums(source.rows(tx))}
    GROUP BY bucket ORDER BY bucket`.execute(tx.db);
  return rows;
}

function inBatches(summaries: BucketSummary[]): number[][] {
  const batches: number[][] = [];
  let rows = rowsPerTransaction;
  for (const { bucket, size } of summaries) {
    if (rows >= rowsPerTransaction) {
      batches.push([]);
      rows = 0;
    }
    batches.at(-1)?.push(bucket);
    rows += size;
  }
  return batches;
}

const boundaryId = (bucket: number, filler: '0' | 'f'): string =>
  bucket.toString(16).padStart(2, '0').padEnd(32, filler);

/** The checksums are those of the rows that were read, which may be newer than the summaries. */
async function readBuckets<Row extends { id: string }>(
  tx: Tx,
  source: NameSource<Row>,
  wanted: number[],
): Promise<Map<number, Bucket>> {
  const { rows } = await sql<Row & Omit<BucketSummary, 'size'>>`
    SELECT * FROM ${withChecksums(source.rows(tx))}
    WHERE id BETWEEN ${boundaryId(Math.min(...wanted), '0')} AND ${boundaryId(Math.max(...wanted), 'f')}
      AND bucket = ANY (${wanted}::integer[])`.execute(tx.db);
  const buckets = new Map<number, Bucket>();
  for (const row of rows) {
    const names = await source.namesOf(tx, row);
    const name = names.find(Boolean)?.slice(0, maxSortedLength) ?? '';
    const { checksum, items } = buckets.get(row.bucket) ?? { checksum: 0, items: [] };
    items.push({ id: row.id, name, searchable: foldForSearch(names.join(' ')) });
    buckets.set(row.bucket, { checksum: checksum ^ row.checksum, items });
  }
  for (const { items } of buckets.values()) items.sort(comparePositions);
  return buckets;
}

/** Returns the summaries of the buckets that are now missing. */
async function dropChangedBuckets<Row extends { id: string }>(
  context: Context,
  source: NameSource<Row>,
  buckets: Map<number, Bucket>,
): Promise<BucketSummary[]> {
  const summaries = await transact(context, (tx) => source.summaries?.(tx) ?? readSummaries(tx, source));
  const checksums = new Map(summaries.map(({ bucket, checksum }) => [bucket, checksum]));
  for (const [bucket, { checksum }] of buckets) if (checksums.get(bucket) !== checksum) buckets.delete(bucket);
  return summaries.filter(({ bucket }) => !buckets.has(bucket));
}

/** The list keeps no caller, so that it holds nothing about whoever first asked for it. */
function createList<Row extends { id: string }>({ services, tenantId }: Context, source: NameSource<Row>): CachedList {
  const buckets = new Map<number, Bucket>();
  return {
    buckets,
    lastRefresh: Promise.resolve(),
    dropChanged: () => dropChangedBuckets(systemContext(services, tenantId), source, buckets),
  };
}

async function refresh<Row extends { id: string }>(
  context: Context,
  source: NameSource<Row>,
  { buckets }: CachedList,
): Promise<NamedItem[][]> {
  for (const batch of inBatches(await dropChangedBuckets(context, source, buckets))) {
    const read = await transact(context, (tx) => readBuckets(tx, source, batch));
    for (const [bucket, content] of read) buckets.set(bucket, content);
  }
  return [...buckets.values()].map(({ items }) => items);
}

/** The list as it is now, in parts that are each sorted. The caller must have authorised reading it. */
export async function readSortedNames<Row extends { id: string }>(
  context: Context,
  source: NameSource<Row>,
): Promise<NamedItem[][]> {
  const [cache, key] = [nameListsOf(context.services), `${context.tenantId} ${source.key}`];
  const list = cache.get(key) ?? createList(context, source);
  cache.set(key, list);
  const refreshed = list.lastRefresh.then(() => refresh(context, source, list));
  // The cache measures an entry only when it is new. A failure is reported to the request that caused it.
  list.lastRefresh = refreshed.catch(() => undefined).then(() => cache.delete(key) && cache.set(key, list));
  return refreshed;
}

/** Removes erased names from the lists that nobody has used since. It decrypts nothing, and extends no list's life. */
export async function forgetChangedNames(services: Services): Promise<void> {
  for (const list of [...nameListsOf(services).values()]) {
    const dropped = list.lastRefresh.then(list.dropChanged);
    list.lastRefresh = dropped.catch(() => undefined);
    await dropped;
  }
}
