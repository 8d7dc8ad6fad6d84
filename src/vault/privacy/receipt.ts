import { z } from 'zod';
import { leafSchema } from '../../audit/leaf.js';
import { logKeys } from '../../audit/log-keys.js';
import { sealLog } from '../../audit/seal.js';
import { transact } from '../../context/context.js';
import { sha256 } from '../../crypto/keyed-hash.js';
import { keptRecord, recordName } from './keeping.js';
import { forOfficersAndAdmins } from './offices.js';

export const erasureOutcome = z.object({
  erased: z.array(recordName),
  kept: z.array(keptRecord).describe('Each is erased by itself once nothing keeps it.'),
  account: z.enum(['none', 'erased', 'membership_erased']).describe('The last: the account serves another tenant too.'),
  invitations: z.int(),
  queuedMail: z.int(),
  identifiableUntil: z.iso
    .datetime()
    .nullable()
    .describe('Until then the log names them for acts as admin or approver.'),
});

/** It holds ids, counts and dates, and nothing that says whom it was for. */
export const receiptSchema = z.object({
  v: z.literal(1),
  id: z.uuid(),
  time: z.iso.datetime(),
  ...erasureOutcome.shape,
});

export type Receipt = z.output<typeof receiptSchema>;

/** Parsing puts the members in the schema's order, so a receipt that was saved and reformatted still matches. */
export const digestOf = (receipt: Receipt): string =>
  sha256(JSON.stringify(receiptSchema.parse(receipt))).toString('hex');

export const checkReceipt = forOfficersAndAdmins('read', {
  summary: 'Check a receipt against the audit log',
  input: z.strictObject({ receipt: receiptSchema }),
  output: z.object({ valid: z.boolean(), entry: z.object({ id: z.uuid(), position: z.int() }).nullable() }),
  async run(context, { receipt }) {
    await sealLog(context.services, context.tenantId);
    return transact(context, async (tx) => {
      const row = await tx.db
        .selectFrom('auditEntries')
        .selectAll()
        .where('position', '>=', tx.db.selectFrom('erasures').select('logSize').where('id', '=', receipt.id))
        .where('leaf', 'like', `%"action":"privacy.erase","resource":{"type":"erasure","id":"${receipt.id}"}%`)
        .orderBy('position')
        .limit(1)
        .executeTakeFirst();
      const isSealed = row && (await logKeys(tx)).sealedMac(row.position, row.id, row.leaf).equals(row.mac);
      if (!isSealed || leafSchema.parse(JSON.parse(row.leaf)).facts.receipt !== digestOf(receipt)) {
        return { valid: false, entry: null };
      }
      return { valid: true, entry: { id: row.id, position: row.position } };
    });
  },
});
