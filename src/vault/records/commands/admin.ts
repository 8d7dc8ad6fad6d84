import { Argument, Option } from 'commander';
import { findGroup } from '../../../access/groups/manage.js';
import { findUser } from '../../../identity/accounts/directory.js';
import { collectionArgument } from '../../../kernel/commands/arguments.js';
import { type CommandSpec, required, tenantOption } from '../../../kernel/commands/command.js';
import { allPages, listCommand, operationCommand } from '../../../kernel/commands/operation-command.js';
import { day, records } from '../../../kernel/commands/output.js';
import type { Context } from '../../../kernel/context.js';
import { OperatorError } from '../../../platform/operator-error.js';
import {
  assignRecord,
  closeAnyRecord,
  countRecords,
  deleteAnyRecord,
  leaveRecord,
  listRecordMetadata,
  moveRecord,
  ownershipReasons,
} from '../admin.js';

interface InCollection {
  collection: string;
  tenant: string;
}

type OneRecord = InCollection & { id: string };
type WithReason = OneRecord & { reason: (typeof ownershipReasons)[number] };

const oneRecord = [collectionArgument, new Argument('<id>', 'The record’s id.')];
const reasonOption = required('--reason <code>', 'Why, for the audit log.').choices(ownershipReasons);

export const resolveOwnerId = async (context: Context, owner: string): Promise<string> =>
  owner.includes('@') ? (await findUser(context, { email: owner })).id : owner;

const status = listCommand((context) => countRecords(context, {}), {
  name: 'records status',
  summary: 'Count each collection’s records, those without an owner, and those that a change has yet to reach.',
  options: [tenantOption],
  columns: {
    COLLECTION: ({ collection }) => collection,
    RECORDS: (counts) => String(counts.records),
    CLOSED: ({ closed }) => String(closed),
    OWNERLESS: ({ ownerless }) => String(ownerless),
    UNDECIDED: ({ undecided }) => String(undecided),
    OUTDATED: ({ outdated }) => String(outdated),
  },
});

const list = listCommand(listRecordMetadata, {
  name: 'records list',
  summary: 'List records, without their values.',
  arguments: [collectionArgument],
  options: [tenantOption, new Option('--ownerless', 'Only those whose owner is gone.')],
  input: ({ collection, ownerless }: InCollection & { ownerless?: boolean }) =>
    ({ collection, owner: ownerless ? 'gone' : 'any' }) as const,
  columns: {
    ID: ({ id }) => id,
    STATE: ({ state }) => state,
    OWNER: ({ ownerId }) => ownerId ?? '',
    GROUP: ({ groupId }) => groupId ?? '',
    UPDATED: ({ updatedAt }) => day(updatedAt),
    LEFT: ({ leftBecause }) => leftBecause ?? '',
  },
});

const assign = operationCommand(assignRecord, {
  name: 'records assign',
  summary: 'Give a record to another owner.',
  arguments: oneRecord,
  options: [tenantOption, required('--owner <email-or-id>', 'A member, or a token’s id.'), reasonOption],
  async input({ collection, id, owner, reason }: WithReason & { owner: string }, context) {
    return { collection, id, reason, ownerId: await resolveOwnerId(context, owner) };
  },
  print: (_, { owner }) => `The record now belongs to ${owner}.`,
});

const leave = operationCommand(leaveRecord, {
  name: 'records leave',
  summary: 'Decide to leave a record without an owner.',
  arguments: oneRecord,
  options: [tenantOption, reasonOption],
  input: ({ collection, id, reason }: WithReason) => ({ collection, id, reason }),
  print: () => 'The record stays without an owner.',
});

const move = operationCommand(moveRecord, {
  name: 'records move',
  summary: 'Move a record to another group.',
  arguments: [...oneRecord, new Argument('[group]', 'The group’s name. Default: no group.')],
  options: [tenantOption],
  async input({ collection, id, group }: OneRecord & { group?: string }, context) {
    const groupId = group === undefined ? null : (await findGroup(context, { name: group })).id;
    return { collection, id, groupId };
  },
  print: (_, { group }) => `The record is now in ${group ?? 'no group'}.`,
});

const close = operationCommand(closeAnyRecord, {
  name: 'records close',
  summary: 'Close a record without reading it, for example because an erasure waits for that.',
  arguments: oneRecord,
  options: [tenantOption],
  input: ({ collection, id }: OneRecord) => ({ collection, id }),
  print: () => 'The record is closed.',
});

const remove: CommandSpec<InCollection & { id?: string; all?: boolean }> = {
  name: 'records delete',
  summary: 'Delete records and destroy their keys, without reading them.',
  arguments: [collectionArgument, new Argument('[id]', 'The record’s id.')],
  options: [tenantOption, new Option('--all', 'Every record that the tenant has in the collection.')],
  async run(input, cli) {
    const { collection, id, all = false } = input;
    if (all === (id !== undefined)) throw new OperatorError('Give either the id of a record, or --all.');
    const deleted = await cli.asOperator(async (context) => {
      const chosen =
        id === undefined
          ? await allPages(context, (_, page) => listRecordMetadata(context, { collection, ...page }))
          : [{ id }];
      for (const record of chosen) await deleteAnyRecord(context, { collection, id: record.id });
      return chosen.length;
    });
    return { data: { deleted }, text: `Deleted ${records(deleted)}.` };
  },
};

export const recordCommands: CommandSpec[] = [status, list, assign, leave, move, close, remove];
