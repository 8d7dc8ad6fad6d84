import { randomUUID } from 'node:crypto';
import { type SelectQueryBuilder, sql } from 'kysely';
import { z } from 'zod';
import { type AuditAction, audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { byId } from '../../kernel/inputs.js';
import { orderedPageRequest, readOrderedPage } from '../../kernel/names/paging.js';
import type { NameSource } from '../../kernel/names/sorted-names.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { isUniqueViolation } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import { Problem } from '../../platform/problem.js';
import { messages } from './messages.js';
import { type Group, groupName } from './store.js';

const groupSchema = z.object({ id: z.uuid(), name: z.string(), members: z.int(), createdAt: z.date() });
const byName = z.strictObject({ name: groupName });

type GroupView = z.output<typeof groupSchema>;
type GroupSelector = { id: string } | { name: string };

const groupNames: NameSource<Group> = {
  key: 'groups',
  rows: ({ db }) => db.selectFrom('groups').select(['id', 'name']),
  namesOf: (_, { name }) => [name],
};

function selectGroups(tx: Tx): SelectQueryBuilder<Tables, 'groups', GroupView> {
  const members = sql<number>`(SELECT count(DISTINCT account_id) FROM group_members
    WHERE group_id = groups.id AND (expires_at IS NULL OR expires_at > ${tx.now}))`;
  return tx.db.selectFrom('groups').select(['id', 'name', 'createdAt', members.as('members')]);
}

export async function readGroup(tx: Tx, selector: GroupSelector): Promise<GroupView> {
  const group = await selectGroups(tx)
    .where((row) => row.and(selector))
    .executeTakeFirst();
  if (!group) throw new Problem('not_found', { detail: messages('error.notFound') });
  return group;
}

function refuseTakenName(error: unknown): never {
  if (!isUniqueViolation(error)) throw error;
  throw new Problem('already_exists', { detail: messages('error.nameTaken') });
}

/** The name is free text and may be personal, so it goes into the entry's encrypted details. */
const auditGroup = (tx: Tx, action: AuditAction, { id, name }: Pick<GroupView, 'id' | 'name'>): Promise<void> =>
  audit(tx, { action, resource: { type: 'group', id }, details: { group: name } });

export const listGroups = operation({
  summary: 'List the tenant’s groups',
  permission: 'admin.groups:read',
  freshness: 'any',
  input: orderedPageRequest,
  output: pageOf(groupSchema),
  run: (context, page) =>
    readOrderedPage(context, page, groupNames, (tx, onPage) => selectGroups(tx).$call(onPage('id')).execute()),
});

export const getGroup = operation({
  summary: 'Get one group',
  permission: 'admin.groups:read',
  freshness: 'any',
  input: byId,
  output: groupSchema,
  run: (context, selector) => transact(context, (tx) => readGroup(tx, selector)),
});

export const findGroup = operation({
  summary: 'Find a group by name',
  permission: 'admin.groups:read',
  freshness: 'any',
  input: byName,
  output: groupSchema,
  run: (context, selector) => transact(context, (tx) => readGroup(tx, selector)),
});

export const createGroup = operation({
  summary: 'Create a group',
  permission: 'admin.groups:create',
  freshness: 'fresh-unless-token',
  input: byName,
  output: groupSchema,
  run: (context, { name }) =>
    transact(context, async (tx) => {
      const group = { id: randomUUID(), name, createdAt: tx.now };
      await tx.db
        .insertInto('groups')
        .values({ ...group, tenantId: tx.tenantId })
        .execute()
        .catch(refuseTakenName);
      await auditGroup(tx, 'group.create', group);
      return { ...group, members: 0 };
    }),
});

export const renameGroup = operation({
  summary: 'Rename a group',
  permission: 'admin.groups:update',
  freshness: 'fresh-unless-token',
  input: byId.extend(byName.shape),
  output: groupSchema,
  run: (context, { id, name }) =>
    transact(context, async (tx) => {
      await tx.db.updateTable('groups').set({ name }).where('id', '=', id).execute().catch(refuseTakenName);
      const group = await readGroup(tx, { id });
      await auditGroup(tx, 'group.rename', group);
      return group;
    }),
});

/**
 * Users would lose access to the group's records, with no audit entry for that. The row lock stops new records from
 * being added meanwhile.
 */
async function requireNoRecords({ db }: Tx, id: string): Promise<void> {
  await db.selectFrom('groups').select('id').where('id', '=', id).forUpdate().execute();
  const record = await db.selectFrom('records').select('id').where('groupId', '=', id).limit(1).executeTakeFirst();
  if (record) throw new Problem('group_in_use', { detail: messages('error.hasRecords', { example: record.id }) });
}

export const deleteGroup = operation({
  summary: 'Delete a group, with its memberships',
  permission: 'admin.groups:delete',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.void(),
  run: (context, { id }) =>
    transact(context, async (tx) => {
      const group = await readGroup(tx, { id });
      await requireNoRecords(tx, id);
      await tx.db.deleteFrom('groups').where('id', '=', id).execute();
      await auditGroup(tx, 'group.delete', group);
    }),
});
