import { LRUCache } from 'lru-cache';
import type { OwnGroup } from './caller.js';
import type { Right, Rights } from './rights.js';

/** A caller, or a user as they would be when signed in. */
export interface Principal {
  roles: readonly string[];
  rights: Rights;
  groups?: readonly OwnGroup[];
  accountId?: string;
  tokenId?: string;
  narrowedTo?: readonly string[] | undefined;
}

/** The resource that a permission is checked on. Without an owner and a group, only the scope `tenant` covers it. */
export interface Target {
  ownerId?: string | null;
  groupId?: string | null;
}

export type Decision =
  | { allowed: true; by: Right }
  | { allowed: false; reason: 'no_right' | 'read_only' | 'narrowed' }
  | { allowed: false; reason: 'out_of_scope'; elsewhere: Right[] };

/** A wildcard never matches Wardkeep's own `admin.` resources. A role must name those explicitly. */
export function covers(pattern: string, permission: string): boolean {
  const [allowedResource, allowedAction = '*'] = pattern.split(':');
  const [resource = '', action] = permission.split(':');
  const resourceMatches = allowedResource === resource || (allowedResource === '*' && !resource.startsWith('admin.'));
  return resourceMatches && (allowedAction === '*' || allowedAction === action);
}

/** Every pattern that covers the permission, so that a decision can look them up and need not read all lines. */
function patternsCovering(permission: string): string[] {
  const [resource, action = '*'] = permission.split(':');
  const candidates = new Set([`${resource}:${action}`, `${resource}:*`, `*:${action}`, '*:*', '*']);
  return [...candidates].filter((pattern) => covers(pattern, permission));
}

/** One request can ask about a dozen permissions. The size counts characters, since a caller can name any permission. */
const coveringPatterns = new LRUCache<string, string[]>({
  maxSize: 100_000,
  sizeCalculation: (patterns) => patterns.join().length,
  memoMethod: patternsCovering,
});

/** The id that the principal's own resources have as their owner. */
export const principalId = ({ accountId, tokenId }: Principal): string | undefined => accountId ?? tokenId;

/** An auditor can only read, whatever their other roles. Admins are exempt, or one grant could lock a tenant out. */
export const isReadOnly = ({ roles, rights }: Principal): boolean =>
  roles.includes('auditor') && !rights.hasLinesOf('admin');

const isBlockedAsReadOnly = (principal: Principal, permission: string): boolean =>
  isReadOnly(principal) && !permission.endsWith(':read');

export const isOutsideTokenScope = ({ narrowedTo }: Principal, permission: string): boolean =>
  narrowedTo?.every((pattern) => !covers(pattern, permission)) ?? false;

/** The rights that give the permission in any scope. Both the decision and the SQL filter start from these. */
export function rightsFor(principal: Principal, permission: string): Right[] {
  if (isOutsideTokenScope(principal, permission) || isBlockedAsReadOnly(principal, permission)) return [];
  return principal.rights.withPatterns(coveringPatterns.memo(permission));
}

function isInScope({ scope }: Right, principal: Principal, { ownerId, groupId }: Target): boolean {
  switch (scope) {
    case 'tenant':
      return true;
    case 'group':
      return principal.groups?.some(({ id }) => id === groupId) ?? false;
    case 'led':
      return principal.groups?.some(({ id, lead }) => lead && id === groupId) ?? false;
    case 'own':
      return typeof ownerId === 'string' && ownerId === principalId(principal);
  }
}

/** The one place where a permission is granted or denied. */
export function decide(principal: Principal, permission: string, target: Target = {}): Decision {
  const rights = rightsFor(principal, permission);
  const by = rights.find((right) => isInScope(right, principal, target));
  if (by) return { allowed: true, by };
  if (rights.length > 0) return { allowed: false, reason: 'out_of_scope', elsewhere: rights };
  if (isOutsideTokenScope(principal, permission)) return { allowed: false, reason: 'narrowed' };
  return { allowed: false, reason: isBlockedAsReadOnly(principal, permission) ? 'read_only' : 'no_right' };
}
