import type { builtInRoleNames, RoleDefinition } from '../config/roles.js';
import type { Right, Scope } from '../context/caller.js';

/** What an admin runs inside a tenant. The prefix keeps these apart from an app's own permissions. */
const tenantAdministration = ['admin.console', 'admin.users', 'admin.groups', 'admin.tokens', 'admin.audit'];

const role = (inherits: string[], tenant: string[]): RoleDefinition => ({
  inherits,
  tenant,
  group: [],
  led: [],
  own: [],
});

const builtInRoles: Record<(typeof builtInRoleNames)[number], RoleDefinition> = {
  member: role([], []),
  auditor: role(
    ['member'],
    tenantAdministration.map((resource) => `${resource}:read`),
  ),
  admin: role(
    ['member'],
    tenantAdministration.map((resource) => `${resource}:*`),
  ),
  super_admin: role(['admin'], ['admin.tenants:*', 'admin.installation:*']),
};

const scopes: readonly Scope[] = ['tenant', 'group', 'led', 'own'];

export interface Role {
  /** The role itself, and all that it inherits. */
  includes: ReadonlySet<string>;
  rights: readonly Right[];
}

export function compileRoles(configured: Record<string, RoleDefinition>): ReadonlyMap<string, Role> {
  const definitions = new Map(Object.entries({ ...configured, ...builtInRoles }));
  const compile = (name: string): Role => {
    const includes = new Set([name]);
    for (const included of includes)
      for (const parent of definitions.get(included)?.inherits ?? []) includes.add(parent);
    const rights = [...includes].flatMap((listedBy) =>
      scopes.flatMap((scope) =>
        (definitions.get(listedBy)?.[scope] ?? []).map((pattern) => ({ role: name, listedBy, scope, pattern })),
      ),
    );
    return { includes, rights };
  };
  return new Map([...definitions.keys()].map((name) => [name, compile(name)]));
}
