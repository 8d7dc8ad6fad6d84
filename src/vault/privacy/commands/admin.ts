import { readFile } from 'node:fs/promises';
import { Argument, Option } from 'commander';
import { type CommandSpec, required, tenantOption } from '../../../kernel/commands/command.js';
import { listCommand, operationCommand } from '../../../kernel/commands/operation-command.js';
import { listing } from '../../../kernel/commands/output.js';
import { OperatorError } from '../../../platform/operator-error.js';
import { decodeText } from '../../../platform/tables/text-file.js';
import { liftHold, liftHoldSet, listHolds, placeHold } from '../holds.js';
import { readInventory } from '../inventory.js';
import { inventoryFormats } from '../inventory-formats.js';
import { checkReceipt, type Receipt, receiptSchema } from '../receipt.js';
import { getErasure, listErasures, withdrawErasure } from '../requests.js';
import { purgeNow } from '../schedule.js';
import type { HoldView } from '../stored-holds.js';
import { describeKept } from './requests.js';

type InTenant = { tenant: string };
type ById = InTenant & { id: string };

const onlyId = ({ id }: ById): { id: string } => ({ id });

const erasureArgument = new Argument('<id>', 'The id of the request.');

const deferred = listCommand(listErasures.public, {
  name: 'privacy deferred',
  summary: 'List the erasures that still wait, and for what.',
  options: [tenantOption],
  input: () => ({ state: 'deferred' as const }),
  columns: {
    ID: ({ id }) => id,
    ASKED: ({ receipt }) => receipt.time.slice(0, 10),
    WAITING: ({ waiting }) => waiting.map(describeKept).join('; '),
  },
});

const withdraw = operationCommand(withdrawErasure.public, {
  name: 'privacy withdraw',
  summary: 'Withdraw what is left of a deferred erasure.',
  arguments: [erasureArgument],
  options: [tenantOption],
  input: onlyId,
  print: (_, { id }) => ({ data: { id }, text: 'Withdrawn. What has been erased stays erased.' }),
});

const receipt = operationCommand(getErasure.public, {
  name: 'privacy receipt',
  summary: 'Print the receipt of an erasure.',
  arguments: [erasureArgument],
  options: [tenantOption],
  input: onlyId,
  print(request) {
    const data = request.finalReceipt ?? request.receipt;
    const note =
      request.state === 'deferred'
        ? 'Some records are still kept. Run this again for the final receipt once they are erased.'
        : undefined;
    return { data, text: JSON.stringify(data, null, 2), note };
  },
});

async function readReceipt(file: string): Promise<Receipt> {
  try {
    const decoded = decodeText(await readFile(file));
    return receiptSchema.parse('text' in decoded && JSON.parse(decoded.text));
  } catch {
    throw new OperatorError(`No receipt could be read from ${file}. Save one with \`wardkeep privacy receipt ID\`.`);
  }
}

const check: CommandSpec<InTenant & { file: string }> = {
  name: 'privacy check',
  summary: 'Check a receipt against the audit log.',
  arguments: [new Argument('<file>', 'The receipt, as JSON.')],
  options: [tenantOption],
  async run({ file }, cli) {
    const given = await readReceipt(file);
    const data = await cli.asOperator((context) => checkReceipt.public(context, { receipt: given }));
    const text = data.entry ? `The receipt matches entry ${data.entry.position}.` : 'No entry matches this receipt.';
    return { data, text, failed: !data.valid };
  },
};

type HoldInput = InTenant & { reason: string } & Partial<Record<'subject' | 'collection' | 'record' | 'until', string>>;

const hold = operationCommand(placeHold.public, {
  name: 'privacy hold',
  summary: 'Place a legal hold on a person’s records, or on one record.',
  options: [
    new Option('--subject <subject>', 'Hold each record that is now about this person.'),
    new Option('--collection <name>', 'With --record.'),
    new Option('--record <id>', 'Hold this one record.'),
    required('--reason <text>', 'Why. It is stored encrypted.'),
    new Option('--until <date>', 'Its last day, in UTC. Default: until it is lifted.'),
    tenantOption,
  ],
  input: ({ subject, collection, record, reason, until }: HoldInput) => ({
    subject,
    collection,
    recordId: record,
    reason,
    until,
  }),
  print: ({ items }) => listing(items, holdColumns),
});

const holdColumns: Record<string, (hold: HoldView) => string> = {
  ID: ({ id }) => id,
  RECORD: ({ collection, recordId }) => `${collection} ${recordId}`,
  UNTIL: ({ until }) => until?.toISOString() ?? '',
  REASON: ({ reason }) => reason,
  SUBJECT: ({ subject }) => subject ?? '',
  SET: ({ setId }) => setId,
};

const holds = listCommand(listHolds.public, {
  name: 'privacy holds',
  summary: 'List the active legal holds.',
  options: [tenantOption],
  columns: holdColumns,
});

const lift = operationCommand(liftHold.public, {
  name: 'privacy lift',
  summary: 'Lift a legal hold.',
  arguments: [new Argument('<id>', 'The id of the hold.')],
  options: [tenantOption],
  input: onlyId,
  print: (_, { id }) => ({ data: { id }, text: 'Lifted. An erasure or purge that waited for it will now go ahead.' }),
});

const liftSet = operationCommand(liftHoldSet.public, {
  name: 'privacy lift-set',
  summary: 'Lift all the legal holds that were placed together.',
  arguments: [new Argument('<id>', 'The id of the set, from `wardkeep privacy holds`.')],
  options: [tenantOption],
  input: onlyId,
  print: (_, { id }) => ({ data: { id }, text: 'Lifted. An erasure or purge that waited for them will now go ahead.' }),
});

const purge = operationCommand(purgeNow, {
  name: 'privacy purge',
  summary: 'Destroy the records that are due now, as a running server does by itself.',
  options: [tenantOption],
  print: ({ erased, expired }) => `Erased on request: ${erased}. Past their retention: ${expired}.`,
});

const inventory = operationCommand(readInventory.public, {
  name: 'privacy inventory',
  summary: 'List every stored field, with its class, retention and legal basis.',
  options: [
    new Option('--format <format>', 'For JSON, use --json.').choices(Object.keys(inventoryFormats)).default('markdown'),
    tenantOption,
  ],
  print: ({ items }, { format }: { format: keyof typeof inventoryFormats }) =>
    inventoryFormats[format](items).replace(/\n$/, ''),
});

export const privacyAdminCommands: CommandSpec[] = [
  deferred,
  withdraw,
  receipt,
  check,
  hold,
  holds,
  lift,
  liftSet,
  purge,
  inventory,
];
