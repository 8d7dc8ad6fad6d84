import type { SelectQueryBuilder } from 'kysely';
import { z } from 'zod';
import { findOrCreateGroups, groupName } from '../../access/groups/store.js';
import { requireGrantable } from '../../access/roles/grants.js';
import { grantSeverity } from '../../access/roles/severity.js';
import { readTenantName } from '../../access/tenants/tenants.js';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { byId } from '../../kernel/inputs.js';
import { orderedPageRequest, readOrderedPage } from '../../kernel/names/paging.js';
import type { NameSource } from '../../kernel/names/sorted-names.js';
import { operation } from '../../kernel/operation.js';
import { siteName } from '../../kernel/outbox/mail.js';
import { pageOf } from '../../kernel/paging.js';
import { enforce } from '../../kernel/requirement.js';
import { slug } from '../../platform/config/values.js';
import type { Tables } from '../../platform/db/tables.js';
import { Problem } from '../../platform/problem.js';
import { secondsPerDay } from '../../platform/time.js';
import { emailAddress, emailIndexOf } from '../accounts/account.js';
import { groupAssignmentRefusal } from '../accounts/group-assignment.js';
import { inviterOf } from '../accounts/inviter.js';
import { storedIndexes } from '../accounts/stored-index.js';
import { offersInvitations, switchedOff } from './availability.js';
import { messages } from './messages.js';
import { decryptInvitation, type OfferRow, sendOffer } from './offers.js';

const lifeDays = 7;

const invitationSchema = z.object({
  id: z.uuid(),
  email: z.string(),
  roles: z.array(z.string()),
  groups: z.array(z.string()),
  createdAt: z.date(),
  expiresAt: z.date(),
});

async function toInvitation(tx: Tx, row: OfferRow): Promise<z.output<typeof invitationSchema>> {
  const { email, roles, groups } = await decryptInvitation(tx, row);
  const { id, createdAt, expiresAt } = row;
  return { id, email, roles, groups: groups.map(({ name }) => name), createdAt, expiresAt };
}

/** Row security confines this to the tenant's members, so the inviter learns nothing of accounts elsewhere. */
async function refuseMember(tx: Tx, email: string): Promise<void> {
  const found = await tx.db
    .selectFrom('accounts')
    .select('id')
    .where('emailIndex', 'in', storedIndexes(tx, emailIndexOf(tx.services, email)))
    .execute();
  if (found.length > 0) throw new Problem('already_exists', { detail: messages('error.alreadyMember') });
}

export const createInvitation = operation({
  summary: 'Invite someone to the tenant by mail, replacing any earlier invitation',
  permission: 'admin.users:create',
  freshness: 'fresh-unless-token',
  input: z.strictObject({
    email: emailAddress,
    roles: z.array(slug).max(50).default(['member']),
    groups: z.array(groupName).max(50).default([]).describe('By name. One that does not exist is created.'),
  }),
  output: invitationSchema,
  async run(context, { email, roles, groups: names }) {
    if (!offersInvitations(context.services.config)) throw switchedOff('invitations');
    if (names.length > 0) await enforce(context, { permission: 'admin.groups:update', freshness: 'any' });
    return transact(context, async (tx) => {
      await requireGrantable(tx, roles);
      await refuseMember(tx, email);
      const refusal = await groupAssignmentRefusal(tx, names);
      if (refusal) throw refusal;
      const groups = await findOrCreateGroups(tx, names);
      const tenant = await readTenantName(tx);
      const offer = { email, roles, groups, inviter: inviterOf(tx.caller) };
      // The link is only mailed, never returned: with it, the inviter could verify someone else's address.
      const row = await sendOffer(tx, offer, { kind: 'invitation', lifeSeconds: lifeDays * secondsPerDay }, (link) => ({
        subject: messages('mail.invitationSubject', { site: siteName(tx.services) }),
        paragraphs: [
          messages('mail.invitationBody', { tenant, site: siteName(tx.services), days: lifeDays }),
          { link },
          messages('mail.invitationIgnore'),
        ],
      }));
      if (!row) throw new Problem('rate_limited', { detail: messages('error.tooManyInvitations') });
      await audit(tx, {
        action: 'invitation.create',
        resource: { type: 'invitation', id: row.id },
        severity: await grantSeverity(tx, 'new account', roles),
        facts: { roles, groups: groups.map(({ id }) => id) },
        details: { invited: email },
      });
      return toInvitation(tx, row);
    });
  },
});

const selectOpenInvitations = ({ db, now }: Tx): SelectQueryBuilder<Tables, 'invitations', OfferRow> =>
  db.selectFrom('invitations').selectAll().where('kind', '=', 'invitation').where('expiresAt', '>', now);

const invitedAddresses: NameSource<OfferRow> = {
  key: 'invitations',
  rows: selectOpenInvitations,
  namesOf: async (tx, row) => [(await decryptInvitation(tx, row)).email],
};

export const listInvitations = operation({
  summary: 'List the invitations that are still open',
  permission: 'admin.users:read',
  freshness: 'any',
  input: orderedPageRequest,
  output: pageOf(invitationSchema),
  run: (context, page) =>
    readOrderedPage(context, page, invitedAddresses, async (tx, onPage) => {
      const rows = await selectOpenInvitations(tx).$call(onPage('id')).execute();
      return Promise.all(rows.map((row) => toInvitation(tx, row)));
    }),
});

export const revokeInvitation = operation({
  summary: 'Revoke an invitation',
  permission: 'admin.users:create',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.void(),
  run: (context, { id }) =>
    transact(context, async (tx) => {
      const revoked = await tx.db.deleteFrom('invitations').where('id', '=', id).returning('id').executeTakeFirst();
      if (!revoked) throw new Problem('not_found');
      await audit(tx, { action: 'invitation.revoke', resource: { type: 'invitation', id } });
    }),
});
