import type { Right } from '../context/caller.js';

/** A wildcard never stands for one of Wardkeep's own `admin.` resources: a role gets those only by naming them. */
function covers(pattern: string, permission: string): boolean {
  const [allowedResource, allowedAction = '*'] = pattern.split(':');
  const [resource = '', action] = permission.split(':');
  const resourceMatches = allowedResource === resource || (allowedResource === '*' && !resource.startsWith('admin.'));
  return resourceMatches && (allowedAction === '*' || allowedAction === action);
}

export type Decision = { allowed: true; by: Right } | { allowed: false };

/** The one place where a permission is granted or denied. */
export function decide(holder: { rights: readonly Right[] }, permission: string): Decision {
  const by = holder.rights.find(({ scope, pattern }) => scope === 'tenant' && covers(pattern, permission));
  return by ? { allowed: true, by } : { allowed: false };
}
