import { isDeepStrictEqual } from 'node:util';
import { audit } from '../audit/append.js';
import { OperatorError } from '../base/operator-error.js';
import type { Config } from '../config/schema.js';
import type { Right } from '../context/caller.js';
import { systemContext, type Tx, transact } from '../context/context.js';
import { perInstance, type Services } from '../context/services.js';
import { lockUntilCommit } from '../db/database.js';
import { compileRoles, type Role } from './roles.js';

/** The part of the configuration that every replica and command must agree on, and so reads from the database. */
export interface Policy {
  /** Null until `serve` or `config apply` has stored one; the configuration at hand counts until then. */
  revision: number | null;
  roles: ReadonlyMap<string, Role>;
}

interface PolicyDocument {
  version: 1;
  roles: Config['roles'];
}

const documentOf = ({ roles }: Config): PolicyDocument => ({ version: 1, roles });

const compile = (revision: number | null, document: PolicyDocument): Policy => ({
  revision,
  roles: compileRoles(document.roles),
});

/** A stored revision never changes, so remembering the last one delays nothing. */
const lastRead = perInstance(({ config }) => ({ policy: compile(null, documentOf(config)) }));

async function latestRevision({ db }: Tx): Promise<{ revision: number; document: PolicyDocument } | undefined> {
  const row = await db
    .selectFrom('policyRevisions')
    .selectAll()
    .orderBy('revision', 'desc')
    .limit(1)
    .executeTakeFirst();
  if (!row) return undefined;
  const document = row.document as PolicyDocument;
  if (document.version !== 1) throw new OperatorError('The stored policy is from a newer Wardkeep. Upgrade this one.');
  return { revision: row.revision, document };
}

export async function policyInForce(tx: Tx): Promise<Policy> {
  const memory = lastRead(tx.services);
  const latest = await latestRevision(tx);
  if (latest && latest.revision !== memory.policy.revision) memory.policy = compile(latest.revision, latest.document);
  return memory.policy;
}

/** For a credential check, whose own query has just told us the revision in force. */
export function policyAt(services: Services, revision: number | null): Policy | Promise<Policy> {
  const { policy } = lastRead(services);
  return policy.revision === revision ? policy : transact(systemContext(services), policyInForce);
}

/** A role that the policy no longer defines gives nothing, and is not shown as held. */
export function standingUnder(policy: Policy, granted: readonly string[]): { roles: string[]; rights: Right[] } {
  const roles = granted.filter((name) => policy.roles.has(name));
  return { roles, rights: roles.flatMap((name) => policy.roles.get(name)?.rights ?? []) };
}

/** Makes the configuration at hand the policy in force. `tx` is in the system tenant. */
export async function storePolicy(tx: Tx): Promise<{ revision: number; changed: boolean }> {
  await lockUntilCommit(tx.db, 'policy');
  const document = JSON.stringify(documentOf(tx.services.config));
  const latest = await latestRevision(tx);
  if (latest && isDeepStrictEqual(latest.document, JSON.parse(document))) {
    return { revision: latest.revision, changed: false };
  }
  const revision = (latest?.revision ?? 0) + 1;
  await tx.db.insertInto('policyRevisions').values({ revision, document, createdAt: tx.now }).execute();
  await audit(tx, { action: 'policy.apply', resource: { type: 'policy', id: String(revision) } });
  return { revision, changed: true };
}
