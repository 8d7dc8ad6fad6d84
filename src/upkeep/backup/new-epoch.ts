import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { logSigner, readHead, signHead, verifiedFrontier } from '../../audit/log/head.js';
import { audit } from '../../kernel/audit-log/append.js';
import type { Tx } from '../../kernel/context.js';

const epochStartMs = Date.UTC(2026, 0, 1);

/**
 * Two restores of one backup must not sign different trees under the same origin, so the epoch comes from the clock.
 */
const epochAfter = (epoch: number, now: Date): number =>
  Math.max(epoch + 1, Math.floor((now.getTime() - epochStartMs) / 1000));

async function asOwner({ db, services }: Tx, work: () => Promise<void>): Promise<void> {
  await sql`SET LOCAL ROLE NONE`.execute(db);
  await work();
  await sql`SET LOCAL ROLE ${sql.raw(services.database.roles.runtime)}`.execute(db);
}

/**
 * The new epoch's tree begins with the restored leaves, so they stay provable where they were. Nothing more is signed
 * under the old origin: the lost database may have signed other entries at the same positions.
 */
export async function beginLogEpoch(tx: Tx, facts: Record<string, string>): Promise<void> {
  const { db, tenantId, now } = tx;
  const head = await readHead(tx);
  const frontier = verifiedFrontier(head, await logSigner(tx, head.epoch));
  const [id, epoch] = [randomUUID(), epochAfter(head.epoch, now)];
  await audit(tx, {
    id,
    action: 'backup.restore',
    resource: { type: 'log', id: tenantId },
    severity: 'critical',
    facts: { ...facts, epoch, checkpoint: head.checkpoint },
  });
  await asOwner(tx, async () => {
    const renewed = { epoch, ...signHead(frontier, await logSigner(tx, epoch)) };
    await db.updateTable('auditHeads').set(renewed).where('tenantId', '=', tenantId).execute();
    // Puts the entry before those that were waiting to be sealed when the backup was made.
    await sql`
      WITH taken AS (DELETE FROM audit_pending WHERE tenant_id = ${tenantId} AND id = ${id} RETURNING *)
      INSERT INTO audit_pending (tenant_id, arrival, id, leaf, mac) OVERRIDING SYSTEM VALUE
      SELECT tenant_id, (SELECT min(arrival) - 1 FROM audit_pending WHERE tenant_id = ${tenantId}), id, leaf, mac
      FROM taken`.execute(db);
  });
}
