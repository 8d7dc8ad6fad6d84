import { type Expression, type SqlBool, sql } from 'kysely';
import { z } from 'zod';
import { type Account, emailAddress, emailIndexOf, readAccount } from '../../identity/accounts/account.js';
import { selectUsers } from '../../identity/accounts/directory.js';
import { type DetailKeyHolder, holderOfAddress } from '../../kernel/audit-log/detail-keys.js';
import type { Tx } from '../../kernel/context.js';
import { notEmpty, uuid } from '../../kernel/inputs.js';
import type { Collection, Field } from '../../kernel/policy/collections.js';
import { isDecimal, parseExactNumber } from '../../platform/exact-number.js';
import type { AccountId } from '../../platform/ids.js';
import { Problem } from '../../platform/problem.js';
import { schemaError } from '../../platform/schema-errors.js';
import { currentCollections, requireField } from '../collections/collections.js';
import { checkItem } from '../collections/field-types.js';
import { filterByValue } from '../records/indexes.js';
import { type StoredRecord, selectRecords, withValuesOf } from '../records/stored.js';
import { messages } from './messages.js';

export const subjectValue = z
  .union([z.string().trim().min(1, notEmpty).max(1000), z.number()], schemaError(messages('input.subject')))
  .transform(String)
  .describe('A value of the collections’ subject fields, an email address, or a member’s account id.');

export const aboutSubject = z.strictObject({ subject: subjectValue });

export interface Subject {
  /** Every value that identifies the person. */
  identifiers: string[];
  /** Their email address, normalised as for accounts. */
  address: string | undefined;
  /** Their account, if it is a member of this tenant. */
  account: Account | undefined;
}

export async function findSubject(tx: Tx, given: string): Promise<Subject> {
  const typed = emailAddress.safeParse(given.replace(/[\s\p{Cf}]/gu, '')).data;
  const which = typed ? { emailIndex: emailIndexOf(tx.services, typed) } : { id: uuid.safeParse(given).data };
  const [user] = typed || which.id ? await selectUsers(tx, which) : [];
  const account = user && (await readAccount(tx, user.id));
  const address = typed ?? (account?.email || undefined);
  return { identifiers: [...new Set([given, address, account?.id].flatMap((name) => name ?? []))], address, account };
}

/** The owners of the keys that encrypt the subject's details in this tenant's audit log. */
export function detailKeyOwners(tx: Tx, { address, account }: Subject): DetailKeyHolder[] {
  const ids: AccountId[] = account ? [account.id] : [];
  return address ? [...ids, holderOfAddress(tx, address)] : ids;
}

/** The subject's identifiers that are valid values of this field. For example, a phone field skips an email address. */
export function identifiersForField(field: Field, { identifiers }: Subject): unknown[] {
  return identifiers.flatMap((name) => {
    try {
      return [checkItem(field, field.type === 'number' && isDecimal(name) ? parseExactNumber(name) : name)];
    } catch (error) {
      if (error instanceof Problem) return [];
      throw error;
    }
  });
}

async function subjectConditions(tx: Tx, collection: Collection, subject: Subject): Promise<Expression<SqlBool>[]> {
  if (collection.subject === undefined) return [];
  const field = requireField(collection, collection.subject);
  const values = identifiersForField(field, subject);
  return values.length > 0 ? [await filterByValue(tx, collection, field, values)] : [];
}

/** Uses `identifiers` and not `account`, so that a former member's id still finds the records that they owned. */
export const subjectIds = ({ identifiers }: Subject): string[] =>
  identifiers.flatMap((name) => uuid.safeParse(name).data ?? []);

function ownerConditions(collection: Collection, subject: Subject): Expression<SqlBool>[] {
  const isOwned = sql<boolean>`(collection_id = ${collection.id} AND owner_id = ANY (${subjectIds(subject)}::uuid[]))`;
  return collection.endToEnd ? [isOwned] : [];
}

/**
 * The records whose subject field matches. Unless `excludeOwned` is set, also the subject's end-to-end records, which
 * cannot change owner. It throws while an index is incomplete, instead of returning too few. A subject can have any
 * number of records, so their values stay in the database unless `withValues` is set.
 */
export async function findSubjectRecords(
  tx: Tx,
  subject: Subject,
  { lock = false, excludeOwned = false, withValues = false } = {},
): Promise<StoredRecord[]> {
  const found: StoredRecord[][] = [];
  for (const collection of await currentCollections(tx)) {
    const conditions = [
      ...(await subjectConditions(tx, collection, subject)),
      ...(excludeOwned ? [] : ownerConditions(collection, subject)),
    ];
    if (conditions.length === 0) continue;
    const query = withValuesOf(selectRecords(tx), withValues ? collection.fields : [])
      .where(({ or }) => or(conditions))
      .orderBy('records.id');
    const rows = await (lock ? query.forUpdate('records') : query).execute();
    found.push(rows.map((row) => ({ ...row, collection })));
  }
  return found.flat();
}
