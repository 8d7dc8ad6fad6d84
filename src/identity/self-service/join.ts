import { z } from 'zod';
import { joinGroups, readAccountGroups } from '../../access/groups/store.js';
import { grantRoles, readAccountRoles } from '../../access/roles/grants.js';
import { readTenantName } from '../../access/tenants/tenants.js';
import { audit } from '../../kernel/audit-log/append.js';
import { countRefusal } from '../../kernel/audit-log/refusals.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { hashToken } from '../../platform/crypto/secret-token.js';
import type { AccountId } from '../../platform/ids.js';
import { invalidField } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import {
  type Account,
  addMembership,
  createAccount,
  emailIndexOf,
  findMemberships,
  inactiveRefusal,
  lockAccount,
  type Membership,
  personName,
  storeName,
  storePasswordHash,
} from '../accounts/account.js';
import { isOwnershipUnproved, markAddressVerified, proveAddress } from '../accounts/address-proof.js';
import { isInviterAuthorised } from '../accounts/inviter.js';
import { sendNotice } from '../accounts/notices.js';
import { linkToken } from '../accounts/one-time-links.js';
import { hashNewPassword, password } from '../passwords/rules.js';
import { acceptsPasswords, offersInvitations, offersRegistration, switchedOff } from './availability.js';
import { messages } from './messages.js';
import { decryptInvitation, type Offer, type OfferRow } from './offers.js';

const offerPreviewSchema = z.object({
  email: z.string(),
  tenant: z.string(),
  account: z
    .enum(['new', 'existing', 'reclaimed'])
    .describe('`reclaimed`: someone else made the account, so its credentials are replaced.'),
});

export type OfferPreview = z.output<typeof offerPreviewSchema>;

interface FoundOffer {
  inside: Context;
  row: OfferRow;
  offer: Offer;
  preview: OfferPreview;
}

async function classifyAccount(tx: Tx, membership: Membership | undefined): Promise<OfferPreview['account']> {
  if (!membership) return 'new';
  return (await isOwnershipUnproved(tx, membership.accountId, membership.tenantId)) ? 'reclaimed' : 'existing';
}

/**
 * An invitation still gives its roles and groups to someone who became a member after it was sent. It never reclaims a
 * member's account: the mailbox alone would then give access that a factor protects in this tenant.
 */
async function requireMemberMayAccept(tx: Tx, { kind }: OfferRow, accountId: AccountId): Promise<void> {
  if (kind === 'registration') throw new Problem('already_exists', { detail: messages('error.youAreMember') });
  const inactive = await inactiveRefusal(tx, accountId);
  if (inactive) throw inactive;
  if (await isOwnershipUnproved(tx, accountId)) {
    throw new Problem('already_exists', { detail: messages('error.confirmAddressFirst') });
  }
}

const isMemberHere = (tx: Tx, memberships: Membership[]): boolean =>
  memberships.some(({ tenantId }) => tenantId === tx.tenantId);

async function findOffer(context: Context, token: string): Promise<FoundOffer> {
  const { database, clock, config } = context.services;
  const [row] = await database.call<OfferRow>('find_invitation', hashToken(token), clock());
  if (!row || !(row.kind === 'registration' ? offersRegistration : offersInvitations)(config)) {
    countRefusal(context, { action: 'link.refused', resource: { type: 'link', id: 'join' }, reason: 'invalid_link' });
    throw new Problem('invalid_link');
  }
  const inside = { ...context, tenantId: row.tenantId };
  return transact(inside, async (tx) => {
    // Read again, since a key rotation may have re-encrypted the row before this transaction began.
    const current = await tx.db.selectFrom('invitations').selectAll().where('id', '=', row.id).executeTakeFirst();
    if (!current) throw new Problem('invalid_link');
    const offer = await decryptInvitation(tx, current);
    if (!(await isInviterAuthorised(tx, offer.inviter))) {
      throw new Problem('invalid_link', {
        detail: messages('error.inviterUnauthorised'),
      });
    }
    const tenant = await readTenantName(tx);
    const memberships = await findMemberships(tx, emailIndexOf(tx.services, offer.email));
    const [first] = memberships;
    if (first && isMemberHere(tx, memberships)) await requireMemberMayAccept(tx, row, first.accountId);
    const account = await classifyAccount(tx, first);
    if (account === 'new' && !acceptsPasswords(config)) throw switchedOff('passwords');
    if (account === 'reclaimed' && !acceptsPasswords(config)) {
      throw new Problem('switched_off', {
        detail: messages('error.confirmAddressFirst'),
      });
    }
    return { inside, row, offer, preview: { email: offer.email, tenant, account } };
  });
}

interface AccountChoices {
  name: string;
  passwordHash: string | undefined;
}

function requireHash({ passwordHash }: AccountChoices): string {
  if (passwordHash === undefined) throw invalidField('password', 'required', messages('input.required'));
  return passwordHash;
}

async function addMember(tx: Tx, { row, offer }: FoundOffer, choices: AccountChoices): Promise<Account> {
  const memberships = await findMemberships(tx, emailIndexOf(tx.services, offer.email));
  const accountId = memberships[0]?.accountId;
  if (!accountId) {
    const created = await createAccount(tx, {
      email: offer.email,
      name: choices.name,
      passwordHash: requireHash(choices),
    });
    await markAddressVerified(tx, created);
    return created;
  }
  const isMember = isMemberHere(tx, memberships);
  if (!isMember) await addMembership(tx, accountId);
  const account = await lockAccount(tx, accountId);
  if (account.email !== offer.email) throw new Problem('invalid_link');
  if (isMember) await requireMemberMayAccept(tx, row, accountId);
  const wasUnproved = await isOwnershipUnproved(tx, accountId);
  await proveAddress(tx, account);
  if (wasUnproved) {
    await storePasswordHash(tx, account, requireHash(choices));
    await storeName(tx, account, choices.name);
    await sendNotice(tx, account, 'password-changed');
  }
  return account;
}

/** Gives the offer's roles, and those of its groups that still exist. What the person has already keeps its terms. */
async function grantOffer(tx: Tx, accountId: AccountId, offer: Offer): Promise<{ roles: string[]; groups: string[] }> {
  const [heldRoles, heldGroups] = await Promise.all([
    readAccountRoles(tx, accountId),
    readAccountGroups(tx, accountId),
  ]);
  const roles = offer.roles.filter((role) => !heldRoles.includes(role));
  const wanted = offer.groups.filter(({ id }) => !heldGroups.some((held) => held.id === id));
  const groups = await tx.db
    .selectFrom('groups')
    .select('id')
    .where((where) => where.or(wanted.map(({ id }) => where('id', '=', id))))
    .execute();
  await grantRoles(tx, accountId, roles);
  await joinGroups(tx, accountId, groups);
  return { roles, groups: groups.map(({ id }) => id) };
}

export const inspectOffer = operation({
  summary: 'See what an invitation or registration link is for, without using it up',
  permission: 'anyone',
  freshness: 'any',
  input: z.strictObject({ token: linkToken }),
  output: offerPreviewSchema,
  run: async (context, { token }) => (await findOffer(context, token)).preview,
});

export const acceptOffer = operation({
  summary: 'Use an invitation or registration link to become a member. It starts no session',
  permission: 'anyone',
  freshness: 'any',
  input: z.strictObject({
    token: linkToken,
    name: personName.default(''),
    password: password.optional().describe('An `existing` account keeps its own, and its name.'),
  }),
  output: offerPreviewSchema,
  async run(context, { token, name, password }) {
    const found = await findOffer(context, token);
    const { row, offer, preview } = found;
    const choosesPassword = password !== undefined && preview.account !== 'existing';
    const owner = { email: offer.email, name };
    const passwordHash = choosesPassword ? await hashNewPassword(context.services, password, owner) : undefined;
    return transact(found.inside, async (tx) => {
      const consumed = await tx.db
        .deleteFrom('invitations')
        .where('tokenHash', '=', row.tokenHash)
        .where('expiresAt', '>', tx.now)
        .returning('id')
        .executeTakeFirst();
      if (!consumed || !(await isInviterAuthorised(tx, offer.inviter))) throw new Problem('invalid_link');
      const { id } = await addMember(tx, found, { name, passwordHash });
      const granted = await grantOffer(tx, id, offer);
      await audit(tx, {
        action: row.kind === 'registration' ? 'user.register' : 'invitation.accept',
        actor: { kind: 'link', id: row.id },
        person: id,
        resource: { type: 'account', id },
        facts: { account: preview.account, ...granted },
        details: { email: offer.email },
      });
      return preview;
    });
  },
});
