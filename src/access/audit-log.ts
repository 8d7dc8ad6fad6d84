import { z } from 'zod';
import { audit } from '../audit/append.js';
import { openDetails } from '../audit/details.js';
import { type Leaf, leafSchema } from '../audit/leaf.js';
import { logKeys } from '../audit/log-keys.js';
import { VerificationFailure } from '../audit/proof/verification-failure.js';
import { sealLog } from '../audit/seal.js';
import { exportStoredLog, storedVerifierKey, verifyStoredLog } from '../audit/stored-log.js';
import { Problem } from '../base/problem.js';
import { type Context, transact } from '../context/context.js';
import { nothing } from './inputs.js';
import { operation } from './operation.js';
import { pageOf, pageRequest } from './paging.js';

const theLog = ({ tenantId }: Context): Leaf['resource'] => ({ type: 'log', id: tenantId });

/** A log too damaged to grow must still be open to export and verification, which will show the damage. */
async function sealIfSound({ services, tenantId }: Context): Promise<void> {
  await sealLog(services, tenantId).catch((error: unknown) => {
    if (!(error instanceof VerificationFailure)) throw error;
  });
}

export const readAuditKey = operation({
  summary: 'Get the key that verifies this tenant’s log',
  permission: 'admin.audit:read',
  freshness: 'any',
  input: nothing,
  output: z.object({ key: z.string() }),
  run: async (context) => ({ key: await storedVerifierKey(context) }),
});

export const exportAuditLog = operation({
  summary: 'Write the log and its checkpoint to a folder',
  permission: 'operator',
  freshness: 'any',
  input: z.strictObject({ directory: z.string().min(1) }),
  output: z.object({ size: z.int() }),
  async run(context, { directory }) {
    await transact(context, (tx) => audit(tx, { action: 'audit.export', resource: theLog(tx) }));
    await sealIfSound(context);
    return exportStoredLog(context, directory);
  },
});

export const verifyAuditLog = operation({
  summary: 'Verify this tenant’s log in the database',
  permission: 'admin.audit:read',
  freshness: 'any',
  input: z.strictObject({ since: z.string().max(10_000).optional().describe('An earlier signed checkpoint.') }),
  output: z.object({ origin: z.string(), size: z.int(), root: z.string(), checkedSince: z.int().nullable() }),
  async run(context, { since }) {
    await sealIfSound(context);
    try {
      return await verifyStoredLog(context, since);
    } catch (error) {
      if (!(error instanceof VerificationFailure)) throw error;
      return transact(context, async (tx) => {
        await audit(tx, { action: 'audit.verify', resource: theLog(tx), outcome: 'failure', severity: 'critical' });
        return new Problem('verification_failed', { detail: error.message });
      });
    }
  },
});

const entrySchema = leafSchema
  .omit({ v: true, salt: true, sealed: true, sealedAbout: true })
  .extend({ position: z.int(), details: z.record(z.string(), z.string().optional()).nullable() });

export const listAuditEntries = operation({
  summary: 'List sealed entries, newest first, with their personal details',
  permission: 'admin.audit:read',
  freshness: 'any',
  input: pageRequest.extend({ cursor: z.coerce.number().int().min(0).optional() }),
  output: pageOf(entrySchema),
  run: (context, { limit, cursor = Number.MAX_SAFE_INTEGER }) =>
    transact(context, async (tx) => {
      const rows = await tx.db
        .selectFrom('auditEntries')
        .selectAll()
        .where('position', '<', cursor)
        .orderBy('position', 'desc')
        .limit(limit)
        .execute();
      const { sealedMac } = await logKeys(tx);
      const altered = rows.find(({ position, id, leaf, mac }) => !sealedMac(position, id, leaf).equals(mac));
      if (altered) {
        const detail = `Entry ${altered.position} is not as it was sealed. A cursor of ${altered.position} lists older ones.`;
        throw new Problem('verification_failed', { detail });
      }
      const leaves = rows.map(({ position, leaf }) => ({ ...leafSchema.parse(JSON.parse(leaf)), position }));
      const details = await openDetails(tx, leaves);
      await audit(tx, { action: 'audit.read', resource: theLog(tx), facts: { count: rows.length } });
      const oldest = rows.at(-1)?.position;
      return {
        items: leaves.map((leaf, index) => entrySchema.parse({ ...leaf, details: details[index] })),
        next: oldest ? String(oldest) : null,
      };
    }),
});
