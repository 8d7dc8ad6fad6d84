import type { Config } from '../../platform/config/schema.js';
import type { TenantId } from '../../platform/ids.js';
import { OperatorError } from '../../platform/operator-error.js';
import { systemContext, type Tx, transact } from '../context.js';
import type { Rights } from '../rights.js';
import { perInstance, type Services } from '../services.js';
import { type ApprovalPolicy, noApprovals } from './approvals.js';
import type { Collection } from './collections.js';
import {
  type AmbiguousRole,
  compileRoles,
  type Role,
  type RoleDefinitions,
  rightsOfRoles,
  type StoredRoles,
} from './roles.js';

/** The part of the configuration that every replica and command must agree on, and so reads from the database. */
export interface Policy {
  /** Null until `serve` or `config apply` has stored one. Until then, this process's configuration applies. */
  revision: number | null;
  /** The key for caches. The number would not do: after a failover, another revision can get the same number. */
  id: string | null;
  roles: ReadonlyMap<string, Role>;
  ambiguousRoles: readonly AmbiguousRole[];
  /** None until a policy is stored, since that is what gives them their ids. */
  collections: readonly Collection[];
  approvals: ApprovalPolicy;
}

export interface PolicyDocument extends StoredRoles {
  version: 1;
  collections: Collection[];
  approvals: ApprovalPolicy;
}

export const documentOf = ({ roles }: Config): PolicyDocument => ({
  version: 1,
  roles,
  collections: [],
  approvals: noApprovals,
});

interface StoredPolicy {
  id: string;
  revision: number;
  document: PolicyDocument;
}

const compile = (
  stored: StoredPolicy | undefined,
  document: PolicyDocument,
  tenantRoles?: RoleDefinitions,
): Policy => ({
  revision: stored?.revision ?? null,
  id: stored?.id ?? null,
  roles: compileRoles(document.roles, tenantRoles),
  ambiguousRoles: document.ambiguousRoles ?? [],
  collections: document.collections,
  approvals: document.approvals,
});

interface Revisions {
  tenantId: TenantId;
  policyId: string | null;
  /** Null for a tenant that has never defined a role. */
  rolesRevision: string | null;
}

/** The compiled policy that was last read, by tenant. A stored revision never changes, so this cache delays nothing. */
const policyCacheOf = perInstance(() => new Map<TenantId | null, { rolesRevision: string | null; policy: Policy }>());

/** Tenants without roles of their own share one entry. */
const cacheKey = ({ tenantId, rolesRevision }: Revisions): TenantId | null =>
  rolesRevision === null ? null : tenantId;

function findCached(services: Services, wanted: Revisions): Policy | undefined {
  const last = policyCacheOf(services).get(cacheKey(wanted));
  const isCurrent = last?.rolesRevision === wanted.rolesRevision && last.policy.id === wanted.policyId;
  return isCurrent ? last.policy : undefined;
}

/** The revision with this id, or else the latest. */
export async function readRevision({ db }: Tx, id: string | null = null): Promise<StoredPolicy | undefined> {
  const row = await db
    .selectFrom('policyRevisions')
    .selectAll()
    .$if(id !== null, (query) => query.orderBy((row) => row('id', '=', id), 'desc'))
    .orderBy('revision', 'desc')
    .limit(1)
    .executeTakeFirst();
  if (!row) return undefined;
  const document = row.document as PolicyDocument;
  if (document.version !== 1) throw new OperatorError('The stored policy is from a newer Wardkeep. Upgrade this one.');
  return { id: row.id, revision: row.revision, document };
}

export async function insertRevision({ db, now }: Tx, revision: number, document: string): Promise<void> {
  await db.insertInto('policyRevisions').values({ revision, document, createdAt: now }).execute();
}

async function readPolicy(tx: Tx, id: string | null): Promise<Policy> {
  const { services, tenantId } = tx;
  const [stored, own] = await Promise.all([
    readRevision(tx, id),
    tx.db.selectFrom('tenantRoles').selectAll().executeTakeFirst(),
  ]);
  const revisions = { tenantId, policyId: stored?.id ?? null, rolesRevision: own?.revision ?? null };
  const document = stored?.document ?? documentOf(services.config);
  const policy =
    findCached(services, revisions) ?? compile(stored, document, own?.definitions as RoleDefinitions | undefined);
  policyCacheOf(services).set(cacheKey(revisions), { rolesRevision: revisions.rolesRevision, policy });
  return policy;
}

/** The installation's policy, with the roles that the transaction's tenant has added to it. */
export const currentPolicy = (tx: Tx): Promise<Policy> => readPolicy(tx, null);

/**
 * For a credential check, whose query has just returned the revisions in force. A later revision must not be used,
 * because the role names that the check has read may mean other roles in it.
 */
export function policyAt(services: Services, revisions: Revisions): Policy | Promise<Policy> {
  return (
    findCached(services, revisions) ??
    transact(systemContext(services, revisions.tenantId), (tx) => readPolicy(tx, revisions.policyId))
  );
}

/** Whether an identity provider whose settings list the role may grant it in this tenant. */
export function isGrantableByProvider({ roles, ambiguousRoles }: Policy, tenantId: TenantId, name: string): boolean {
  return roles.has(name) && !ambiguousRoles.some((one) => one.role === name && (one.tenantId ?? tenantId) === tenantId);
}

/** The roles and rights that follow from these grants. A role that the policy no longer defines is ignored. */
export function resolveRoles(policy: Policy, granted: readonly string[]): { roles: string[]; rights: Rights } {
  const roles = granted.filter((name) => policy.roles.has(name));
  return { roles, rights: rightsOfRoles(policy.roles, roles) };
}
