import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { type Account, emailAddress, lockAccount, readAccount } from '../../../identity/accounts/account.js';
import { addressedToAnyone } from '../../../identity/accounts/language.js';
import { audit } from '../../../kernel/audit-log/append.js';
import type { Tx } from '../../../kernel/context.js';
import type { ErasureHook } from '../../../kernel/feature.js';
import { operation } from '../../../kernel/operation.js';
import { queueMail, siteName } from '../../../kernel/outbox/mail.js';
import { linkTo } from '../../../kernel/services.js';
import { hashToken, newToken } from '../../../platform/crypto/secret-token.js';
import { isUniqueViolation } from '../../../platform/db/database.js';
import { invalidField } from '../../../platform/input-errors.js';
import { Problem } from '../../../platform/problem.js';
import { addSeconds, secondsPerDay } from '../../../platform/time.js';
import { messages } from '../messages.js';
import { type ContactRow, contactAddressField, contactEvent } from './contacts.js';
import { anyMember, type PersonTx, transactAsPerson } from './personal-credential.js';

const lifeSeconds = 7 * secondsPerDay;
const maxContacts = 100;

const byToken = z.strictObject({
  token: z
    .string()
    .max(2000)
    .describe('The link, or what follows its `#`.')
    .transform((text) => text.slice(text.lastIndexOf('#') + 1).trim()),
});

/** It does not look up the address, so neither the response nor its timing reveals whether an account exists. */
export const inviteContact = operation({
  ...anyMember,
  summary: 'Invite someone to be your contact. The link is shown once, and mailed if there is a mail server',
  input: z.strictObject({ email: emailAddress }),
  output: z.object({ id: z.uuid(), url: z.string(), expiresAt: z.date() }),
  run: (context, { email }) =>
    transactAsPerson(context, async (tx) => {
      const { db, services, tenantId, now } = tx;
      const owner = await lockAccount(tx, tx.caller.accountId);
      if (email === owner.email) throw invalidField('email', 'invalid_value', messages('input.ownAddress'));
      const own = db.selectFrom('contacts').select('id').where('ownerId', '=', owner.id);
      if ((await own.where('state', 'in', ['invited', 'accepted']).execute()).length >= maxContacts) {
        throw new Problem('invalid_input', { detail: messages('error.tooManyContacts', { max: maxContacts }) });
      }
      const [id, token, expiresAt] = [randomUUID(), newToken('contact'), addSeconds(now, lifeSeconds)];
      const secrets = { addressSealed: owner.key.encrypt(contactAddressField, email, id), tokenHash: hashToken(token) };
      await db
        .insertInto('contacts')
        .values({ tenantId, id, ownerId: owner.id, state: 'invited', ...secrets, expiresAt, createdAt: now })
        .execute();
      const url = linkTo(services, 'public', '/contacts/invitation', token);
      await queueMail(tx, {
        ...(await addressedToAnyone(tx, email)),
        topic: 'contact-invitation',
        subject: messages('mail.invitationSubject'),
        paragraphs: [
          messages('mail.invitationIntro', { email: owner.email, site: siteName(services) }),
          messages('mail.invitationAction'),
          { link: url },
          messages('mail.invitationNote'),
        ],
        lifeSeconds,
      });
      await audit(tx, contactEvent('contact.invite', id));
      return { id, url, expiresAt };
    }),
});

/** Only the account with the invited address can use the link. */
async function lockInvitation(tx: PersonTx, token: string): Promise<{ row: ContactRow; owner: Account }> {
  const row = await tx.db
    .selectFrom('contacts')
    .selectAll()
    .where('tokenHash', '=', hashToken(token))
    .where('expiresAt', '>', tx.now)
    .where('ownerId', '!=', tx.caller.accountId)
    .forUpdate()
    .executeTakeFirst();
  if (row) {
    const owner = await readAccount(tx, row.ownerId);
    if (owner.key.decrypt(contactAddressField, row.addressSealed, row.id) === tx.caller.profile().email)
      return { row, owner };
  }
  const detail = messages('error.invalidInvitation');
  throw new Problem('invalid_link', { detail });
}

export const openContactInvitation = operation({
  ...anyMember,
  summary: 'See who invites you to be their contact. It changes nothing',
  input: byToken,
  output: z.object({ email: z.string(), name: z.string() }),
  run: (context, { token }) =>
    transactAsPerson(context, async (tx) => {
      const { email, name } = (await lockInvitation(tx, token)).owner;
      return { email, name };
    }),
});

export const answerContactInvitation = operation({
  ...anyMember,
  summary: 'Accept or decline to be someone’s contact. Accepting shows them your name and public key',
  input: byToken.extend({ accept: z.boolean() }),
  output: z.void(),
  run: (context, { token, accept }) =>
    transactAsPerson(context, async (tx) => {
      const { row } = await lockInvitation(tx, token);
      await tx.db
        .updateTable('contacts')
        .set({
          state: accept ? 'accepted' : 'declined',
          personId: tx.caller.accountId,
          tokenHash: null,
          expiresAt: null,
        })
        .where('id', '=', row.id)
        .execute()
        .catch((error: unknown) => {
          throw isUniqueViolation(error)
            ? new Problem('already_exists', { detail: messages('error.alreadyContact') })
            : error;
        });
      await audit(tx, contactEvent(accept ? 'contact.accept' : 'contact.decline', row.id));
    }),
});

/**
 * The unanswered invitations to an address. Addresses have no blind index, so each is decrypted; invitations last only
 * a week. An answered invitation is deleted with the membership of the person who answered it.
 */
export async function contactInvitationsTo(
  tx: Tx,
  address: string | undefined,
): Promise<{ id: string; createdAt: Date }[]> {
  if (address === undefined) return [];
  const found = [];
  for (const row of await tx.db.selectFrom('contacts').selectAll().where('state', '=', 'invited').execute()) {
    const { key } = await readAccount(tx, row.ownerId);
    if (key.decrypt(contactAddressField, row.addressSealed, row.id) === address) found.push(row);
  }
  return found;
}

export const onErasure: ErasureHook = async (tx, address) => {
  const invitations = await contactInvitationsTo(tx, address);
  for (const { id } of invitations) await tx.db.deleteFrom('contacts').where('id', '=', id).execute();
  return { invitations: invitations.length };
};
