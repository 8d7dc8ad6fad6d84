import { type Expression, type SqlBool, sql } from 'kysely';
import { LRUCache } from 'lru-cache';
import { type Caller, isInTenant, isUnrestricted } from '../../kernel/caller.js';
import type { Context } from '../../kernel/context.js';
import { decide, rightsFor, type Target } from '../../kernel/decide.js';
import type { Field } from '../../kernel/policy/collections.js';
import { enforce } from '../../kernel/requirement.js';
import { scopeFilter } from '../../kernel/scope.js';
import { fieldClasses } from '../../platform/config/collections.js';
import { Problem } from '../../platform/problem.js';
import { messages } from './messages.js';

/** Alternative permissions: any one is sufficient. An error names the first. */
export type AnyOf = readonly [`${string}:${string}`, ...string[]];

export const maskedPermissions = (collection: string): AnyOf => [`${collection}.masked:read`];

function listReadPermissions(collection: string): Record<Field['class'] | 'metadata', AnyOf> {
  const toRead = (...parts: string[]): AnyOf => [
    `${collection}:read`,
    ...parts.map((part) => `${collection}.${part}:read`),
  ];
  const byClass = Object.fromEntries(fieldClasses.map((fieldClass) => [fieldClass, toRead(fieldClass)]));
  return {
    ...(byClass as Record<Field['class'], AnyOf>),
    plain: toRead(...fieldClasses, 'masked'),
    metadata: toRead(...fieldClasses, 'masked', 'metadata'),
  };
}

/** By collection. Every read asks for these lists several times. */
const readPermissions = new LRUCache({ max: 200, memoMethod: listReadPermissions });

/** Anyone who may read some of a record's values, even masked, may read its plain fields. */
export const classPermissions = (collection: string, fieldClass: Field['class']): AnyOf =>
  readPermissions.memo(collection)[fieldClass];

/** Any read permission satisfies `read`, even the one for metadata. `disclose` decides which values are returned. */
export const actionPermissions = (collection: string, action: string): AnyOf =>
  action === 'read' ? readPermissions.memo(collection).metadata : [`${collection}:${action}`];

export const hasAnyPermission = (caller: Caller, permissions: AnyOf, record: Target): boolean =>
  isInTenant(caller) ? permissions.some((one) => decide(caller, one, record).allowed) : isUnrestricted(caller);

type InCollection = Target & { collection: { name: string } };

export const mayAct = (caller: Caller, action: string, record: InCollection): boolean =>
  hasAnyPermission(caller, actionPermissions(record.collection.name, action), record);

export const mayReadClass = (caller: Caller, fieldClass: Field['class'], record: InCollection): boolean =>
  hasAnyPermission(caller, classPermissions(record.collection.name, fieldClass), record);

/** The error for a caller who may see the record, but may not perform this action on it. */
export const actionForbidden = (action: string, { collection }: InCollection): Problem =>
  new Problem('forbidden', { detail: messages('error.forbidden', { collection: collection.name, action }) });

const isGranted = (caller: Caller, permission: string): boolean =>
  isInTenant(caller) ? rightsFor(caller, permission).length > 0 : isUnrestricted(caller);

export const hasInAnyScope = (caller: Caller, permissions: AnyOf): boolean =>
  permissions.some((one) => isGranted(caller, one));

/** Refuses and audits a caller who has none of the permissions in any scope. Call it outside a transaction. */
export async function requireInAnyScope(context: Context, permissions: AnyOf): Promise<void> {
  if (hasInAnyScope(context.caller, permissions)) return;
  await enforce(context, { permission: permissions[0], freshness: 'any' });
}

/** A SQL condition for the rows of `records` on which the caller has one of the permissions. */
export function filterByPermission(caller: Caller, permissions: AnyOf): Expression<SqlBool> {
  const columns = { ownerId: 'records.ownerId', groupId: 'records.groupId' };
  const filters = permissions.filter((one) => isGranted(caller, one)).map((one) => scopeFilter(caller, one, columns));
  return sql`(${sql.join([sql`false`, ...filters], sql` OR `)})`;
}
