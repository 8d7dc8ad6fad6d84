import { randomUUID } from 'node:crypto';
import type { Group } from '../../access/groups/store.js';
import { type Tx, tenantKeys } from '../../kernel/context.js';
import type { ErasureHook } from '../../kernel/feature.js';
import { type Mail, queueMail } from '../../kernel/outbox/mail.js';
import { linkTo } from '../../kernel/services.js';
import { encrypt } from '../../platform/crypto/envelope.js';
import { everyMask, mask } from '../../platform/crypto/masked-index.js';
import { hashToken, newToken } from '../../platform/crypto/secret-token.js';
import { lockUntilCommit } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import { addSeconds } from '../../platform/time.js';
import { emailIndexOf } from '../accounts/account.js';
import type { Inviter } from '../accounts/inviter.js';
import { addressedToAnyone } from '../accounts/language.js';
import { decryptStoredOffer, offerEncryptionContext } from './invitation-store.js';

export type OfferRow = Tables['invitations'];

/** An invitation or a registration that the owner of an address has not accepted yet. */
export interface Offer {
  email: string;
  roles: string[];
  groups: Group[];
  inviter?: Inviter;
}

export const decryptInvitation = (tx: Tx, row: OfferRow): Promise<Offer> => decryptStoredOffer<Offer>(tx, row);

/**
 * Mails a link that replaces any earlier one of its kind. If the address has reached its mail limit, nothing changes.
 */
export async function sendOffer(
  tx: Tx,
  offer: Offer,
  { kind, lifeSeconds, query = '' }: { kind: OfferRow['kind']; lifeSeconds: number; query?: string },
  compose: (link: string) => Pick<Mail, 'subject' | 'paragraphs'>,
): Promise<OfferRow | undefined> {
  const [id, token] = [randomUUID(), newToken(kind)];
  const content = compose(linkTo(tx.services, 'public', `/join${query}`, token));
  const recipient = await addressedToAnyone(tx, offer.email);
  if (!(await queueMail(tx, { ...recipient, topic: kind, lifeSeconds, ...content }))) return undefined;
  const { wraps, indexes } = await tenantKeys(tx);
  const index = emailIndexOf(tx.services, offer.email);
  // During a rotation the earlier one may be under another key, where the unique constraint cannot see it.
  await lockUntilCommit(tx.db, `offer ${index.toString('hex')}`);
  await tx.db
    .deleteFrom('invitations')
    .where('kind', '=', kind)
    .where('emailIndex', 'in', everyMask(indexes, index))
    .execute();
  const row = {
    tenantId: tx.tenantId,
    id,
    kind,
    tokenHash: hashToken(token),
    emailIndex: mask(indexes[0], index),
    offerSealed: encrypt(wraps[0], offerEncryptionContext(tx, id), JSON.stringify(offer)),
    createdAt: tx.now,
    expiresAt: addSeconds(tx.now, lifeSeconds),
  };
  await tx.db.insertInto('invitations').values(row).execute();
  return row;
}

export async function invitationsTo(tx: Tx, address: string | undefined): Promise<OfferRow[]> {
  if (address === undefined) return [];
  const maskedIndexes = everyMask((await tenantKeys(tx)).indexes, emailIndexOf(tx.services, address));
  return tx.db.selectFrom('invitations').selectAll().where('emailIndex', 'in', maskedIndexes).execute();
}

export const onErasure: ErasureHook = async (tx, address) => {
  const invitations = await invitationsTo(tx, address);
  for (const { id } of invitations) await tx.db.deleteFrom('invitations').where('id', '=', id).execute();
  return { invitations: invitations.length };
};
