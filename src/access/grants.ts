import { sql } from 'kysely';
import { actorOf } from '../audit/append.js';
import type { AccountId } from '../base/ids.js';
import { Problem } from '../base/problem.js';
import { isInTenant } from '../context/caller.js';
import type { Tx } from '../context/context.js';
import { lockUntilCommit } from '../db/database.js';
import { type Policy, policyInForce } from './policy.js';
import type { Role } from './roles.js';

const reachesBeyondTenant = ({ rights }: Role): boolean =>
  rights.some(({ pattern }) => /^admin\.(tenants|installation):/.test(pattern));

function definedRole(policy: Policy, name: string): Role {
  const role = policy.roles.get(name);
  if (role) return role;
  const known = [...policy.roles.keys()].sort().join(', ');
  throw new Problem('unknown_role', {
    detail: `There is no role "${name}". In force: ${known}. One added to the file needs \`wardkeep config apply\`.`,
  });
}

/** An admin may give, or take away, any role that stays within their tenant; anyone else only what they hold. */
export async function requireGrantable(tx: Tx, names: readonly string[]): Promise<void> {
  const policy = await policyInForce(tx);
  const { caller } = tx;
  for (const name of names) {
    const role = definedRole(policy, name);
    if (!isInTenant(caller)) continue;
    const holds = (wanted: string): boolean =>
      caller.roles.some((held) => policy.roles.get(held)?.includes.has(wanted));
    if (holds(name) || holds('super_admin') || (holds('admin') && !reachesBeyondTenant(role))) continue;
    throw new Problem('forbidden', { detail: `You may not grant or withdraw the role ${name}.` });
  }
}

export async function grantRoles(
  tx: Tx,
  accountId: AccountId,
  roles: readonly string[],
  source = 'manual',
): Promise<void> {
  if (roles.length === 0) return;
  const grant = { tenantId: tx.tenantId, accountId, source, grantedBy: actorOf(tx.caller).id, createdAt: tx.now };
  await tx.db
    .insertInto('roleGrants')
    .values(roles.map((role) => ({ ...grant, role })))
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

export async function rolesOf(tx: Tx, accountId: AccountId): Promise<string[]> {
  const { rows } = await sql<{
    role: string;
  }>`SELECT role FROM roles_of(${tx.tenantId}, ${accountId}, ${tx.now})`.execute(tx.db);
  return rows.map(({ role }) => role);
}

async function hasActiveAdmin({ db }: Tx): Promise<boolean> {
  const admin = await db
    .selectFrom('roleGrants')
    .innerJoin('memberships', 'memberships.accountId', 'roleGrants.accountId')
    .select('role')
    .where('role', 'in', ['admin', 'super_admin'])
    .where('expiresAt', 'is', null)
    .where('state', '=', 'active')
    .limit(1)
    .executeTakeFirst();
  return admin !== undefined;
}

/** Undoes `change` if it took the tenant's last admin. The lock keeps two admins from removing each other at once. */
export async function keepingAnAdmin<Result>(tx: Tx, change: () => Promise<Result>): Promise<Result> {
  await lockUntilCommit(tx.db, `admins ${tx.tenantId}`);
  const hadAdmin = await hasActiveAdmin(tx);
  const result = await change();
  if (hadAdmin && !(await hasActiveAdmin(tx))) throw new Problem('last_admin');
  return result;
}
