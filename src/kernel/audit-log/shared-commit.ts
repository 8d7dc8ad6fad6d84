import type { Context } from '../context.js';
import { inSharedTransaction } from '../shared-transaction.js';
import { type Attributed, type AuditEvent, auditAttributed, prepareAudit } from './append.js';

const write = inSharedTransaction(async (tx, entries: Attributed[]) => {
  await prepareAudit(
    tx,
    entries.map(({ by }) => by.caller),
  );
  await auditAttributed(tx, entries);
  return entries.map(() => undefined);
});

/** Writes an entry that belongs to no change, and returns once it has committed. Concurrent calls share a commit. */
export const auditAlone = (context: Context, event: AuditEvent): Promise<void> =>
  write(context, { by: context, event });
