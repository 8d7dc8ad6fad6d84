import { z } from 'zod';
import { type AuditAction, audit } from '../../kernel/audit-log/append.js';
import type { Leaf } from '../../kernel/audit-log/leaf.js';
import { actsForAccount } from '../../kernel/caller.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { maxPageBytes, pageOf, pageRequest } from '../../kernel/paging.js';
import { currentPolicy } from '../../kernel/policy/policy.js';
import { type Role, roleOrigins, scopes } from '../../kernel/policy/roles.js';
import { type RoleDefinition, roleSchema } from '../../platform/config/roles.js';
import { slug } from '../../platform/config/values.js';
import { invalidField } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { schemaError } from '../../platform/schema-errors.js';
import { readAccountRoles, requireDefinable, requireDefinedRole } from './grants.js';
import { withLastAdminGuard } from './last-admin.js';
import { messages } from './messages.js';
import { clearForReuse, clearRoleName, lockRoleNames, readTenantRoles, storeTenantRoles } from './role-names.js';
import { grantSeverity } from './severity.js';

const maxRoles = 200;
const maxItemsPerRole = 200;

const byName = z.strictObject({ name: slug });
const namedRole = roleSchema.extend(byName.shape);
const boundedRole = namedRole.refine(
  (role) => {
    const items = [...role.inherits, ...scopes.flatMap((scope) => role[scope])];
    return items.length <= maxItemsPerRole && items.every((item) => item.length <= 200);
  },
  schemaError(messages('input.tooManyItems', { max: maxItemsPerRole })),
);
const roleViewSchema = namedRole.extend({
  origin: z.enum(roleOrigins).describe('Only a tenant’s own can be changed here.'),
});

type RoleView = z.output<typeof roleViewSchema>;

const toRoleView = (name: string, { definition, origin }: Role): RoleView => ({
  name,
  origin,
  ...definition,
});

async function findRole(tx: Tx, name: string): Promise<Role> {
  const role = (await currentPolicy(tx)).roles.get(name);
  if (!role) throw new Problem('not_found', { detail: messages('error.notFound', { name }) });
  return role;
}

async function requireChangeable(tx: Tx, name: string): Promise<void> {
  const { origin, definition } = await findRole(tx, name);
  if (origin !== 'tenant') throw new Problem('read_only_role');
  await requireDefinable(tx, definition);
}

/** Runs a change to the tenant's roles. Concurrent grants wait until it has committed. */
function withRolesLocked<Result>(
  context: Context,
  change: (tx: Tx) => Promise<Result>,
): Promise<Exclude<Result, Problem>> {
  return transact(context, (tx) =>
    withLastAdminGuard(tx, async () => {
      await lockRoleNames(tx, 'tenant');
      return change(tx);
    }),
  );
}

/** Stores one definition, or removes it if it is undefined. */
async function storeDefinition(tx: Tx, name: string, definition: RoleDefinition | undefined): Promise<void> {
  const definitions = { ...(await readTenantRoles(tx)), [name]: definition };
  if (Object.keys(definitions).length > maxRoles) {
    throw new Problem('invalid_input', { detail: messages('error.tooManyRoles', { max: maxRoles }) });
  }
  await storeTenantRoles(tx, definitions);
}

/** The role, and those that inherit it. */
async function rolesIncluding(tx: Tx, name: string): Promise<string[]> {
  return [...(await currentPolicy(tx)).roles]
    .filter(([, { includes }]) => includes.has(name))
    .map(([inheritor]) => inheritor);
}

async function isUsedByToken({ db }: Tx, roles: string[]): Promise<boolean> {
  return (await db.selectFrom('tokens').select('id').where('role', 'in', roles).limit(1).execute()).length > 0;
}

async function severityOfDefining(tx: Tx, name: string): Promise<Leaf['severity']> {
  const affected = await rolesIncluding(tx, name);
  const held = actsForAccount(tx.caller)
    ? [...tx.caller.roles, ...(await readAccountRoles(tx, tx.caller.accountId))]
    : [];
  if (held.some((role) => affected.includes(role))) return 'critical';
  const affectsToken = tx.caller.kind === 'token' || (await isUsedByToken(tx, affected));
  return affectsToken ? grantSeverity(tx, 'token', [name]) : 'info';
}

async function define(
  tx: Tx,
  action: AuditAction,
  { name, ...definition }: z.output<typeof namedRole>,
): Promise<RoleView> {
  const policy = await currentPolicy(tx);
  for (const parent of definition.inherits) requireDefinedRole(policy, parent);
  await requireDefinable(tx, definition);
  const inheritors = await rolesIncluding(tx, name);
  const cyclicParent = definition.inherits.find((parent) => inheritors.includes(parent));
  if (cyclicParent) throw invalidField('inherits', 'invalid_value', messages('input.cycle', { parent: cyclicParent }));
  await storeDefinition(tx, name, definition);
  const severity = await severityOfDefining(tx, name);
  await audit(tx, { action, resource: { type: 'role', id: name }, severity, facts: definition });
  return toRoleView(name, await findRole(tx, name));
}

/** Ends at `limit`, or with the role that brings the page to its size in bytes. */
function firstPage(roles: RoleView[], limit: number): { items: RoleView[]; next: string | null } {
  const items: RoleView[] = [];
  let bytes = 0;
  for (const role of roles) {
    items.push(role);
    bytes += Buffer.byteLength(JSON.stringify(role));
    if (items.length === limit || bytes >= maxPageBytes) break;
  }
  return { items, next: items.length < roles.length ? (items.at(-1)?.name ?? null) : null };
}

export const listRoles = operation({
  summary: 'List the roles: built in, from the file, and the tenant’s own',
  permission: 'admin.roles:read',
  freshness: 'any',
  input: z.strictObject({
    limit: pageRequest.shape.limit.unwrap().optional().describe('Without it, one answer has all the roles.'),
    cursor: slug.optional().describe('The `next` of the page before.'),
  }),
  output: pageOf(roleViewSchema),
  async run(context, { limit, cursor = '' }) {
    const { roles } = await transact(context, currentPolicy);
    const items = [...roles]
      .filter(([name]) => name.localeCompare(cursor) > 0)
      .map(([name, role]) => toRoleView(name, role))
      .sort((a, b) => a.name.localeCompare(b.name));
    return limit ? firstPage(items, limit) : { items, next: null };
  },
});

export const getRole = operation({
  summary: 'Get one role',
  permission: 'admin.roles:read',
  freshness: 'any',
  input: byName,
  output: roleViewSchema,
  run: (context, { name }) => transact(context, async (tx) => toRoleView(name, await findRole(tx, name))),
});

export const createRole = operation({
  summary: 'Define a role for this tenant',
  permission: 'admin.roles:create',
  freshness: 'fresh-unless-token',
  input: boundedRole,
  output: roleViewSchema,
  run: (context, role) =>
    withRolesLocked(context, async (tx) => {
      if ((await currentPolicy(tx)).roles.has(role.name)) {
        throw new Problem('already_exists', { detail: messages('error.nameTaken', { name: role.name }) });
      }
      await clearForReuse(tx, role.name);
      return define(tx, 'role.create', role);
    }),
});

export const replaceRole = operation({
  summary: 'Replace the definition of one of the tenant’s own roles',
  permission: 'admin.roles:update',
  freshness: 'fresh-unless-token',
  input: boundedRole,
  output: roleViewSchema,
  run: (context, role) =>
    withRolesLocked(context, async (tx) => {
      await requireChangeable(tx, role.name);
      return define(tx, 'role.update', role);
    }),
});

export const deleteRole = operation({
  summary: 'Delete one of the tenant’s own roles, with its grants',
  permission: 'admin.roles:delete',
  freshness: 'fresh-unless-token',
  input: byName,
  output: z.void(),
  run: (context, { name }) =>
    withRolesLocked(context, async (tx) => {
      await requireChangeable(tx, name);
      const inheritors = (await rolesIncluding(tx, name)).filter((inheritor) => inheritor !== name);
      if (inheritors.length > 0)
        throw new Problem('role_in_use', { detail: messages('error.inherited', { inheritors }) });
      if (await isUsedByToken(tx, [name])) throw new Problem('role_in_use', { detail: messages('error.usedByTokens') });
      const { grantsWithdrawn, offersRevoked } = await clearRoleName(tx, name);
      await storeDefinition(tx, name, undefined);
      const facts = { grantsWithdrawn, offersRevoked };
      await audit(tx, { action: 'role.delete', resource: { type: 'role', id: name }, facts });
    }),
});
