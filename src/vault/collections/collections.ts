import { sql } from 'kysely';
import type { Tx } from '../../kernel/context.js';
import type { Collection, Field } from '../../kernel/policy/collections.js';
import { currentPolicy } from '../../kernel/policy/policy.js';
import { perInstance, type Services } from '../../kernel/services.js';
import { fieldName } from '../../platform/config/collections.js';
import { latestPolicyId, lockKey } from '../../platform/db/database.js';
import { checkEach, formatPath, invalidInput } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { messages } from './messages.js';

/** Add this to another query's select list to get the current policy id without an extra round trip. */
export const policyId = sql<string | null>`${sql.raw(latestPolicyId)}`.as('policyId');

/** The collections of the policy revision that was read last. A revision never changes, so this cannot be stale. */
const collectionCacheOf = perInstance((): { id?: string | null; collections: readonly Collection[] } => ({
  collections: [],
}));

/** May be out of date. Compare it with `currentCollections` before anything is answered from it. */
export const lastKnownCollections = (services: Services): readonly Collection[] =>
  collectionCacheOf(services).collections;

export async function currentCollections(tx: Tx, knownPolicyId?: string | null): Promise<readonly Collection[]> {
  const currentId = knownPolicyId ?? (await tx.db.selectNoFrom(policyId).executeTakeFirstOrThrow()).policyId;
  const cache = collectionCacheOf(tx.services);
  if (cache.id !== currentId) {
    const { id, collections } = await currentPolicy(tx);
    Object.assign(cache, { id, collections });
  }
  return cache.collections;
}

export const requireCollection = async (tx: Tx, name: string, knownPolicyId?: string | null): Promise<Collection> =>
  pickCollection(await currentCollections(tx, knownPolicyId), name);

export function pickCollection(collections: readonly Collection[], name: string): Collection {
  const collection = collections.find((one) => one.name === name);
  if (collection) return collection;
  throw new Problem('not_found', { detail: messages('error.notFound', { name }) });
}

/** Attaches each row's collection. Sorts in the order of `collections`, and drops the rows of other collections. */
export function withCollections<Row extends { collectionId: string }>(
  rows: readonly Row[],
  collections: readonly Collection[],
): (Row & { collection: Collection })[] {
  return collections.flatMap((collection) =>
    rows.filter(({ collectionId }) => collectionId === collection.id).map((row) => ({ ...row, collection })),
  );
}

/** Call this before writing values. It blocks policy changes until commit, so no write uses an outdated schema. */
export async function lockPolicyShared({ db }: Tx): Promise<void> {
  await sql`SELECT pg_advisory_xact_lock_shared(${lockKey('policy')})`.execute(db);
}

/** `path` is the position of the name in the input, for the error. By default the name is the path. */
export function requireField(collection: Collection, name: string, path?: string): Field {
  const field = collection.fields.find((one) => one.name === name);
  if (field) return field;
  // Text that is not a valid field name may be a misplaced secret, so the error does not repeat it.
  const summary = fieldName.safeParse(name).success
    ? messages('error.noField', { collection: collection.name, name })
    : messages('error.noSuchField', { collection: collection.name });
  const error = {
    path: path ?? formatPath([name]),
    code: 'unknown_field',
    detail: messages('input.unknownField', { collection: collection.name }),
  } as const;
  throw invalidInput([error], summary);
}

/** Resolves the names in the input's `fields`, and reports every unknown one. */
export function requireFields(collection: Collection, names: readonly string[]): Field[] {
  return checkEach(names, (name, index) => requireField(collection, name, `fields.${index}`));
}
