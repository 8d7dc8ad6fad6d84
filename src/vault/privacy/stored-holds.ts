import { type RawBuilder, type SelectQueryBuilder, sql } from 'kysely';
import { z } from 'zod';
import { type Tx, tenantKeys } from '../../kernel/context.js';
import { type DataKey, unwrapDataKey } from '../../platform/crypto/data-key.js';
import type { Tables } from '../../platform/db/tables.js';
import { currentCollections } from '../collections/collections.js';
import { isHoldActive } from './active-holds.js';
import { auditAsAdmin } from './privacy-operation.js';

const [reasonLabel, subjectLabel] = ['hold reason', 'hold subject'];

export const holdView = z.object({
  id: z.uuid(),
  setId: z.uuid().describe('The same for all holds that were placed together.'),
  subject: z.string().nullable().describe('The person whom it was placed on, as it was entered.'),
  collection: z.string(),
  recordId: z.uuid(),
  reason: z.string(),
  placedAt: z.date(),
  until: z.date().nullable(),
});

export type HoldView = z.output<typeof holdView>;

type EncryptedTexts = Pick<Tables['legalHolds'], 'reasonSealed' | 'subjectSealed'>;

export type HoldRow = EncryptedTexts &
  Pick<HoldView, 'setId' | 'recordId' | 'placedAt' | 'until'> & {
    holdId: string;
    collectionId: string;
    wrappedKey: Buffer;
  };

/** Release 0.1.0 stored no set, but gave all the holds of one call the same times. */
export const setIdOfHold: RawBuilder<string> = sql`coalesce(legal_holds.set_id,
  overlay(overlay(md5(concat(extract(epoch FROM placed_at), ' ', extract(epoch FROM ends_at)))
    PLACING '8' FROM 13) PLACING '8' FROM 17)::uuid)`;

export const selectActiveHolds = (
  tx: Tx,
): SelectQueryBuilder<Tables, 'legalHolds' | 'records' | 'recordKeys', HoldRow> =>
  tx.db
    .selectFrom('legalHolds')
    .innerJoin('records', 'records.id', 'legalHolds.recordId')
    .innerJoin('recordKeys', 'recordKeys.id', 'records.id')
    .select(['legalHolds.id as holdId', setIdOfHold.as('setId'), 'recordId', 'records.collectionId', 'wrappedKey'])
    .select(['reasonSealed', 'subjectSealed', 'placedAt', 'endsAt as until'])
    .where(isHoldActive(tx));

export const encryptHoldTexts = (key: DataKey, { id, reason, subject }: HoldView): EncryptedTexts => ({
  reasonSealed: key.encrypt(reasonLabel, reason, id),
  subjectSealed: subject === null ? null : key.encrypt(subjectLabel, subject, id),
});

export async function decryptHoldTexts(tx: Tx, row: HoldRow): Promise<Pick<HoldView, 'reason' | 'subject'>> {
  const key = unwrapDataKey(await tenantKeys(tx), { id: row.recordId, wrappedKey: row.wrappedKey });
  return {
    reason: key.decrypt(reasonLabel, row.reasonSealed, row.holdId),
    subject: row.subjectSealed && key.decrypt(subjectLabel, row.subjectSealed, row.holdId),
  };
}

/** Decrypts holds for the caller, and audits that. */
export async function discloseHolds(tx: Tx, rows: HoldRow[]): Promise<HoldView[]> {
  const names = new Map((await currentCollections(tx)).map(({ id, name }) => [id, name]));
  const holds: HoldView[] = [];
  for (const row of rows) {
    const { holdId: id, setId, recordId, collectionId, placedAt, until } = row;
    const collection = names.get(collectionId) ?? collectionId;
    holds.push({ id, setId, collection, recordId, placedAt, until, ...(await decryptHoldTexts(tx, row)) });
  }
  const resource = { type: 'tenant', id: tx.tenantId };
  if (rows.length > 0) await auditAsAdmin(tx, { action: 'privacy.holds_read', resource });
  return holds;
}
