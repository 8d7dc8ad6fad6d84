import { z } from 'zod';
import { audit } from '../audit/append.js';
import { foundLog } from '../audit/head.js';
import { newTenantId, systemTenantId, type TenantId } from '../base/ids.js';
import { Problem } from '../base/problem.js';
import { slug } from '../config/values.js';
import { crossIntoTenant, type Tx, transact } from '../context/context.js';
import type { Services } from '../context/services.js';
import type { Tables } from '../db/tables.js';
import { nothing } from './inputs.js';
import { operation } from './operation.js';
import { pageOf } from './paging.js';

type Tenant = Tables['tenants'];

export const defaultTenantName = 'default';

const tenantSchema = z.object({ id: z.uuid(), name: z.string(), createdAt: z.date() });

/** Every tenant, the system's own included. */
export const allTenants = ({ database }: Services): Promise<Tenant[]> => database.call<Tenant>('find_tenants', null);

export async function tenantIdOf({ database }: Services, name: string): Promise<TenantId> {
  const [tenant] = await database.call<Tenant>('find_tenants', name);
  if (tenant) return tenant.id;
  throw new Problem('not_found', { detail: `There is no tenant "${name}". \`wardkeep tenant list\` shows them.` });
}

/** Makes the tenant with its keys and its log. `tx` is in the system tenant, whose log records it. */
export async function foundTenant(tx: Tx, name: string): Promise<Tenant> {
  const tenant = { id: newTenantId(), name, createdAt: tx.now };
  await crossIntoTenant(tx, tenant.id, async (inside) => {
    const inserted = await inside.db
      .insertInto('tenants')
      .values(tenant)
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirstOrThrow();
    if (!inserted.numInsertedOrUpdatedRows) {
      throw new Problem('already_exists', { detail: `There is already a tenant "${name}".` });
    }
    await tx.services.keyring.create(inside.db, tenant.id, tx.now);
    await foundLog(inside);
  });
  await audit(tx, { action: 'tenant.create', resource: { type: 'tenant', id: tenant.id } });
  return tenant;
}

export const createTenant = operation({
  summary: 'Create a tenant',
  permission: 'admin.tenants:create',
  freshness: 'fresh-unless-token',
  input: z.strictObject({ name: slug }),
  output: tenantSchema,
  run: (context, { name }) => transact({ ...context, tenantId: systemTenantId }, (tx) => foundTenant(tx, name)),
});

export const listTenants = operation({
  summary: 'List the tenants',
  permission: 'admin.tenants:read',
  freshness: 'any',
  input: nothing,
  output: pageOf(tenantSchema),
  run: async ({ services }) => ({
    items: (await allTenants(services)).filter(({ id }) => id !== systemTenantId),
    next: null,
  }),
});
