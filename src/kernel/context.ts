import { randomUUID } from 'node:crypto';
import type { TenantKeys } from '../platform/crypto/tenant-keys.js';
import type { Db } from '../platform/db/connection.js';
import { isStaleKeyEpoch, switchTenant, type WorkRole } from '../platform/db/database.js';
import { type Listener, systemTenantId, type TenantId } from '../platform/ids.js';
import { Problem } from '../platform/problem.js';
import type { Caller } from './caller.js';
import { takeUncommittedWork, wake } from './due-work.js';
import type { Services } from './services.js';

/** The client of an HTTP request. Its address and user agent are personal data, and are only stored encrypted. */
export interface Client {
  listener: Listener;
  address: string;
  userAgent: string | undefined;
  /** The value of the cookie that identifies this browser from its earlier sign-ins. */
  browserMarks?: string;
  /** The token that replaces the session's current one if this request completes a step-up. */
  nextSessionToken?: string;
}

/** Who is acting, in which tenant. */
export interface Context<Who extends Caller = Caller> {
  services: Services;
  caller: Who;
  tenantId: TenantId;
  requestId: string;
  client?: Client;
  /** The languages that the request asks for, best first. */
  languages?(): string[];
}

/** A context inside a transaction, which row security confines to the context's tenant. */
export interface Tx<Who extends Caller = Caller> extends Context<Who> {
  db: Db;
  now: Date;
}

export function systemContext(services: Services, tenantId: TenantId = systemTenantId): Context {
  return { services, caller: { kind: 'system' }, tenantId, requestId: randomUUID() };
}

/** The context of a command. The master key authenticates the operator: `services` cannot be opened without it. */
export function operatorContext(services: Services, tenantId: TenantId = systemTenantId): Context {
  return { ...systemContext(services, tenantId), caller: { kind: 'operator' } };
}

/**
 * Begins `work` with the cached keys. If they are out of date, the database refuses its first statement, and it runs
 * again with the current ones.
 */
async function transactWithCurrentKeys<Result>(
  { services: { database, keyring }, tenantId }: Context,
  work: (db: Db) => Promise<Result>,
  role?: WorkRole,
): Promise<Result> {
  for (;;) {
    try {
      return await database.transaction(tenantId, work, role, keyring.installation.keyEpochId);
    } catch (error) {
      if (!isStaleKeyEpoch(error)) throw error;
      await database.transaction(systemTenantId, keyring.catchUp);
    }
  }
}

/**
 * Runs `work` in one transaction. Throwing rolls it back. *Returning* a Problem commits and then throws it, so that a
 * refusal can keep its effects, such as a failure count, a consumed challenge or an audit entry. After a change of keys
 * or a migration, `work` may run again, so any effect that it has outside the database must be safe to repeat.
 */
export async function transact<Who extends Caller, Result>(
  context: Context<Who>,
  work: (tx: Tx<Who>) => Promise<Result>,
  role?: WorkRole,
): Promise<Exclude<Result, Problem>> {
  const { services } = context;
  const { result, newWork } = await transactWithCurrentKeys(
    context,
    async (db) => ({ result: await work({ ...context, db, now: services.clock() }), newWork: takeUncommittedWork(db) }),
    role,
  );
  for (const kind of newWork) wake(services, kind);
  if (result instanceof Problem) throw result;
  return result as Exclude<Result, Problem>;
}

/** Does part of a transaction's work inside another tenant. The caller must have the authority for both. */
export async function crossIntoTenant<Who extends Caller, Result>(
  tx: Tx<Who>,
  tenantId: TenantId,
  work: (tx: Tx<Who>) => Promise<Result>,
): Promise<Result> {
  switchTenant(tx.db, tenantId);
  return work({ ...tx, tenantId }).finally(() => switchTenant(tx.db, tx.tenantId));
}

export const tenantKeys = (tx: Tx): Promise<TenantKeys> => tx.services.keyring.of(tx.db, tx.tenantId);
