import type { TenantId } from '../base/ids.js';
import { type Context, systemContext, transact } from '../context/context.js';
import { perInstance } from '../context/services.js';
import { batched } from '../db/batch.js';
import { type Attributed, type AuditEvent, auditAttributed } from './append.js';

const writersOf = perInstance(() => new Map<TenantId, (entry: Attributed) => Promise<unknown>>());

/** Writes an entry that goes with no change, and returns once it has committed. Concurrent ones share a commit. */
export async function auditAlone(context: Context, event: AuditEvent): Promise<void> {
  const { services, tenantId } = context;
  const writers = writersOf(services);
  const write =
    writers.get(tenantId) ??
    batched(async (entries: Attributed[]) => {
      await transact(systemContext(services, tenantId), (tx) => auditAttributed(tx, entries));
      return [];
    });
  writers.set(tenantId, write);
  await write({ by: context, event });
}
