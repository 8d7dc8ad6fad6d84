import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { decryptAccount, lockAccount } from '../../identity/accounts/account.js';
import { memberNames, type ProfileRow, profileColumns } from '../../identity/accounts/directory.js';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { expiry, futureDate } from '../../kernel/expiry.js';
import { byId, uuid } from '../../kernel/inputs.js';
import { orderedPageRequest, readOrderedPage } from '../../kernel/names/paging.js';
import type { NameSource } from '../../kernel/names/sorted-names.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import type { RoleLine } from '../../kernel/rights.js';
import { callWithin } from '../../platform/db/database.js';
import type { AccountId } from '../../platform/ids.js';
import { Problem } from '../../platform/problem.js';
import { readAccountRoles } from '../roles/grants.js';
import { grantSeverity } from '../roles/severity.js';
import { readGroup } from './manage.js';
import { messages } from './messages.js';
import { joinGroups } from './store.js';

const membership = byId.extend({ userId: uuid });

const memberSchema = z.object({
  id: z.uuid(),
  email: z.string(),
  name: z.string(),
  lead: z.boolean(),
  expiresAt: z.date().nullable().describe('When they stop being a member.'),
});

export type Member = z.output<typeof memberSchema>;

const isCurrentIn = ({ now }: Tx, groupId: string): RawBuilder<boolean> =>
  sql`(group_id = ${groupId} AND (expires_at IS NULL OR expires_at > ${now}))`;

const namesInGroup = (groupId: string): NameSource<ProfileRow> => ({
  key: `members of ${groupId}`,
  rows: (tx) =>
    tx.db
      .selectFrom('accounts')
      .select(profileColumns)
      .where('id', 'in', tx.db.selectFrom('groupMembers').select('accountId').where(isCurrentIn(tx, groupId))),
  summaries: ({ db, now }) => callWithin(db, 'find_profile_checksums', groupId, now),
  namesOf: memberNames.namesOf,
});

export const listGroupMembers = operation({
  summary: 'List a group’s members',
  permission: 'admin.groups:read',
  freshness: 'any',
  input: orderedPageRequest.extend(byId.shape),
  output: pageOf(memberSchema),
  run: (context, { id, ...page }) =>
    readOrderedPage(context, page, namesInGroup(id), async (tx, onPage) => {
      await readGroup(tx, { id });
      const rows = await tx.db
        .selectFrom('groupMembers')
        .innerJoin('accounts', 'accounts.id', 'groupMembers.accountId')
        .selectAll('accounts')
        .select(sql<boolean>`bool_or(lead)`.as('lead'))
        .select(sql<Date | null>`nullif(max(coalesce(expires_at, 'infinity')), 'infinity')`.as('expiresAt'))
        .where(isCurrentIn(tx, id))
        .groupBy('accounts.id')
        .$call(onPage('accounts.id'))
        .execute();
      return rows.map((row) => {
        const { email, name } = decryptAccount(tx.services, row);
        return { id: row.id, email, name, lead: row.lead, expiresAt: row.expiresAt };
      });
    }),
});

/** The end that an admin gave to the membership, unless it has passed. */
async function readCurrentEnd(tx: Tx, groupId: string, accountId: AccountId): Promise<Date | null> {
  const current = await tx.db
    .selectFrom('groupMembers')
    .select('expiresAt')
    .where((row) => row.and({ accountId, source: 'manual' }))
    .where(isCurrentIn(tx, groupId))
    .executeTakeFirst();
  return current?.expiresAt ?? null;
}

export const addGroupMember = operation({
  summary: 'Put a user into a group, or change whether they lead it and until when',
  permission: 'admin.groups:update',
  freshness: 'fresh-unless-token',
  input: membership.extend({
    lead: z.boolean().optional().describe('Default: false. Given without `expiresAt`, it keeps a member’s end date.'),
    expiresAt: expiry,
  }),
  output: z.void(),
  run: (context, { id, userId, ...terms }) =>
    transact(context, async (tx) => {
      const { id: accountId } = await lockAccount(tx, userId);
      const keepsEnd = terms.lead !== undefined && terms.expiresAt === undefined;
      const expiresAt = keepsEnd ? await readCurrentEnd(tx, id, accountId) : futureDate(tx, terms.expiresAt);
      const lead = terms.lead ?? false;
      await joinGroups(tx, accountId, [await readGroup(tx, { id })], { lead, expiresAt });
      const isGained = ({ scope }: RoleLine): boolean => scope === 'group' || (lead && scope === 'led');
      await audit(tx, {
        action: 'group.join',
        resource: { type: 'account', id: accountId },
        severity: await grantSeverity(tx, { accountId }, await readAccountRoles(tx, accountId), isGained),
        facts: { groupId: id, lead, expiresAt: expiresAt?.toISOString() ?? null },
      });
    }),
});

export const removeGroupMember = operation({
  summary: 'Take a user out of a group, whatever put them there',
  permission: 'admin.groups:update',
  freshness: 'fresh-unless-token',
  input: membership,
  output: z.void(),
  run: (context, { id: groupId, userId }) =>
    transact(context, async (tx) => {
      const { id: accountId } = await lockAccount(tx, userId);
      const removed = await tx.db
        .deleteFrom('groupMembers')
        .where((row) => row.and({ accountId, groupId }))
        .returning('source')
        .execute();
      if (removed.length === 0) throw new Problem('not_found', { detail: messages('error.notMember') });
      const facts = { groupId, sources: removed.map(({ source }) => source) };
      await audit(tx, { action: 'group.leave', resource: { type: 'account', id: accountId }, facts });
    }),
});
