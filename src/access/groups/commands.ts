import { Argument, Option } from 'commander';
import { findUser } from '../../identity/accounts/directory.js';
import { personArgument } from '../../kernel/commands/arguments.js';
import { type CommandSpec, expiresOption, tenantOption } from '../../kernel/commands/command.js';
import { listCommand, operationCommand } from '../../kernel/commands/operation-command.js';
import { createGroup, deleteGroup, findGroup, listGroups } from './manage.js';
import { addGroupMember, listGroupMembers, removeGroupMember } from './members.js';

type GroupArguments = { group: string; tenant: string };

const groupArgument = new Argument('<group>', 'The group’s name.');

const add = operationCommand(createGroup, {
  name: 'group add',
  summary: 'Add a group to a tenant.',
  arguments: [groupArgument],
  options: [tenantOption],
  input: ({ group }: GroupArguments) => ({ name: group }),
  print: ({ name }) => `Added the group ${name}.`,
});

const list = listCommand(listGroups, {
  name: 'group list',
  summary: 'List a tenant’s groups.',
  options: [tenantOption],
  compare: (a, b) => a.name.localeCompare(b.name),
  columns: { MEMBERS: ({ members }) => String(members), NAME: ({ name }) => name },
});

const members = listCommand(listGroupMembers, {
  name: 'group members',
  summary: 'List a group’s members and leads.',
  arguments: [groupArgument],
  options: [tenantOption],
  input: async ({ group }: GroupArguments, context) => ({ id: (await findGroup(context, { name: group })).id }),
  compare: (a, b) => a.email.localeCompare(b.email),
  columns: {
    EMAIL: ({ email }) => email,
    LEAD: ({ lead }) => (lead ? 'yes' : 'no'),
    UNTIL: ({ expiresAt }) => expiresAt?.toISOString() ?? '',
    NAME: ({ name }) => name,
  },
});

const join: CommandSpec<GroupArguments & { email: string; lead?: boolean; expires?: string }> = {
  name: 'group join',
  summary: 'Put a person into a group. A member keeps their end date, unless --expires gives another, or `never`.',
  arguments: [personArgument, groupArgument],
  options: [new Option('--lead', 'Make them a lead of it.'), expiresOption, tenantOption],
  run: ({ email, lead = false, expires, ...input }, cli) =>
    cli.asOperator(async (context) => {
      const { id, name } = await findGroup(context, { name: input.group });
      const { id: userId } = await findUser(context, { email });
      await addGroupMember(context, { id, userId, lead, expiresAt: expires === 'never' ? null : expires });
      return { data: { id, userId }, text: `${email} is now a ${lead ? 'lead' : 'member'} of ${name}.` };
    }),
};

const leave: CommandSpec<GroupArguments & { email: string }> = {
  name: 'group leave',
  summary: 'Take a person out of a group, whatever put them there.',
  arguments: [personArgument, groupArgument],
  options: [tenantOption],
  run: ({ email, ...input }, cli) =>
    cli.asOperator(async (context) => {
      const { id, name } = await findGroup(context, { name: input.group });
      const { id: userId } = await findUser(context, { email });
      await removeGroupMember(context, { id, userId });
      return { data: { id, userId }, text: `${email} is no longer in ${name}.` };
    }),
};

const remove: CommandSpec<GroupArguments> = {
  name: 'group delete',
  summary: 'Delete a group, with its memberships.',
  arguments: [groupArgument],
  options: [tenantOption],
  run: (input, cli) =>
    cli.asOperator(async (context) => {
      const { id, name } = await findGroup(context, { name: input.group });
      await deleteGroup(context, { id });
      return { data: { id, name }, text: `Deleted the group ${name}.` };
    }),
};

export const commands: CommandSpec[] = [add, list, members, join, leave, remove];
