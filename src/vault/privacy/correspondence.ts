import { type Tx, tenantKeys } from '../../context/context.js';
import { everyMask } from '../../crypto/masked-index.js';
import { emailIndexOf, readAccount } from '../../identity/account.js';
import type { OfferRow } from '../../identity/self-service/offers.js';
import { readPayload } from '../../outbound/outbox.js';

export async function invitationsTo(tx: Tx, address: string | undefined): Promise<OfferRow[]> {
  if (address === undefined) return [];
  const forms = everyMask((await tenantKeys(tx)).indexes, emailIndexOf(tx.services, address));
  return tx.db.selectFrom('invitations').selectAll().where('emailIndex', 'in', forms).execute();
}

export const contactAddressField = 'contact address';

/** These have no index either, and last a week. An answered one goes with the membership of whoever answered. */
export async function contactInvitationsTo(
  tx: Tx,
  address: string | undefined,
): Promise<{ id: string; createdAt: Date }[]> {
  if (address === undefined) return [];
  const found = [];
  for (const row of await tx.db.selectFrom('contacts').selectAll().where('state', '=', 'invited').execute()) {
    const { key } = await readAccount(tx, row.ownerId);
    if (key.open(contactAddressField, row.addressSealed, row.id) === address) found.push(row);
  }
  return found;
}

/** A request for a link is the bare address. A message begins with its recipient. */
const isFor = (payload: string, address: string): boolean =>
  payload === address || payload.startsWith(`{"to":${JSON.stringify(address)},`);

/** Recipients have no index, so each waiting delivery is opened. Settled ones hold no payload. */
export async function mailWaitingFor(
  tx: Tx,
  address: string | undefined,
): Promise<{ id: string; topic: string; createdAt: Date }[]> {
  if (address === undefined) return [];
  const waiting = tx.db.selectFrom('outbox').select(['id', 'topic', 'createdAt']).where('state', '=', 'waiting');
  const found = [];
  for (const row of await waiting.execute()) if (isFor((await readPayload(tx, row.id)) ?? '', address)) found.push(row);
  return found;
}

export async function dropCorrespondence(
  tx: Tx,
  address: string | undefined,
): Promise<{ invitations: number; queuedMail: number }> {
  const [invitations, mail] = [await invitationsTo(tx, address), await mailWaitingFor(tx, address)];
  for (const { id } of invitations) await tx.db.deleteFrom('invitations').where('id', '=', id).execute();
  const contacts = await contactInvitationsTo(tx, address);
  for (const { id } of contacts) await tx.db.deleteFrom('contacts').where('id', '=', id).execute();
  for (const { id } of mail) {
    const dropped = { state: 'failed', payloadSealed: null, lastFailure: 'erased' } as const;
    await tx.db.updateTable('outbox').set(dropped).where('id', '=', id).execute();
  }
  return { invitations: invitations.length + contacts.length, queuedMail: mail.length };
}
