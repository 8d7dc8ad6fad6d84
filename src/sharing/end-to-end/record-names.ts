import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { Problem } from '../../platform/problem.js';
import { oneRecord } from '../../vault/records/schemas.js';
import { recordEvent, recordKey } from '../../vault/records/stored.js';
import { findEndToEndRecord, lockOwnRecord, requireOwner } from './authorise.js';
import { anyMember } from './contacts/personal-credential.js';
import { checkUsedKey, usedKey, usedKeyState } from './owner-key.js';
import { ageFile } from './shapes.js';

const nameField = 'record name for the owner';

export const putRecordName = operation({
  ...anyMember,
  summary: 'Store the encrypted name of your end-to-end record. Needs COLLECTION:update',
  input: oneRecord.extend({ encryptedName: ageFile.describe('An age file, in base64.'), ...usedKey.shape }),
  output: z.object({ keyState: usedKeyState }),
  run: (context, input) =>
    transact(context, async (tx) => {
      const record = await lockOwnRecord(tx, input, 'update');
      if (record.closedAt) throw new Problem('record_closed');
      const keyState = await checkUsedKey(tx, input);
      const nameSealed = (await recordKey(tx, record)).encrypt(nameField, input.encryptedName);
      await tx.db
        .insertInto('recordNames')
        .values({ tenantId: tx.tenantId, recordId: record.id, nameSealed })
        .onConflict((conflict) => conflict.columns(['tenantId', 'recordId']).doUpdateSet({ nameSealed }))
        .execute();
      await audit(tx, recordEvent('record.rename', record));
      return { keyState };
    }),
});

export const readRecordName = operation({
  ...anyMember,
  summary: 'Fetch the encrypted name of your end-to-end record. Needs COLLECTION:read',
  input: oneRecord,
  output: z.object({ encryptedName: z.string().nullable().describe('An age file, in base64.') }),
  run: (context, address) =>
    transact(context, async (tx) => {
      const record = await findEndToEndRecord(tx, address);
      requireOwner(tx, record, 'read');
      const names = tx.db.selectFrom('recordNames').select('nameSealed');
      const row = await names.where('recordId', '=', record.id).executeTakeFirst();
      return { encryptedName: row ? (await recordKey(tx, record)).decrypt(nameField, row.nameSealed) : null };
    }),
});
