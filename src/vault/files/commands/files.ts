import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { Argument, Option } from 'commander';
import { type OnRecord, recordArguments, toRecordInput } from '../../../kernel/commands/arguments.js';
import { type CommandSpec, tenantOption } from '../../../kernel/commands/command.js';
import { operationCommand } from '../../../kernel/commands/operation-command.js';
import { day, listing } from '../../../kernel/commands/output.js';
import { outOption, saveDownload } from '../../../kernel/commands/save-download.js';
import { OperatorError } from '../../../platform/operator-error.js';
import { exportEvidence } from '../evidence/export.js';
import { addFile, deleteFile, downloadFile, listFiles } from '../operations.js';

const fileArguments = [...recordArguments, new Argument('<file>', 'The file’s id, from `wardkeep files list`.')];

const add: CommandSpec<OnRecord & { path: string; name?: string }> = {
  name: 'files add',
  summary: 'Encrypt a file, add it to a record, and print its id.',
  arguments: [...recordArguments, new Argument('<path>', 'The file to add.')],
  options: [new Option('--name <name>', 'The name to store it under. Default: its own.'), tenantOption],
  async run(input, cli) {
    const { path, name = basename(path) } = input;
    const source = await open(path);
    try {
      const stats = await source.stat();
      if (stats.isDirectory()) throw new OperatorError(`${path} is a folder. Add its files one by one.`);
      const chunks = source.createReadStream({ autoClose: false });
      const content = { chunks, size: stats.isFile() ? stats.size : undefined };
      const file = await cli.asOperator((context) => addFile(context, { ...toRecordInput(input), name, content }));
      return { data: file, text: file.id, note: `${file.size} bytes of ${file.type}, with SHA-256 ${file.sha256}` };
    } finally {
      await source.close();
    }
  },
};

const list = operationCommand(listFiles, {
  name: 'files list',
  summary: 'List a record’s files.',
  arguments: recordArguments,
  options: [tenantOption],
  input: toRecordInput,
  print: ({ items }) =>
    listing(items, {
      ID: ({ id }) => id,
      SUBMITTED: ({ submittedAt }) => day(submittedAt),
      BYTES: ({ size }) => String(size),
      TYPE: ({ type }) => type,
      NAME: ({ name }) => name,
      'SENT AS': ({ requestedDocument }) => requestedDocument ?? '',
    }),
});

const get: CommandSpec<OnRecord & { file: string; out: string }> = {
  name: 'files get',
  summary: 'Decrypt a file to disk.',
  arguments: fileArguments,
  options: [outOption, tenantOption],
  run: (input, cli) =>
    cli.asOperator(async (context) =>
      saveDownload(await downloadFile(context, { ...toRecordInput(input), fileId: input.file }), input.out),
    ),
};

const remove = operationCommand(deleteFile, {
  name: 'files delete',
  summary: 'Delete a file of an open record.',
  arguments: fileArguments,
  options: [tenantOption],
  input: (given: OnRecord & { file: string }) => ({ ...toRecordInput(given), fileId: given.file }),
  print: (_, { file }) => ({ data: { id: file }, text: `Deleted the file ${file}` }),
});

const exportBundle: CommandSpec<OnRecord & { out: string }> = {
  name: 'evidence export',
  summary: 'Write a record and its files as a ZIP, with hashes and proofs from the audit log.',
  arguments: recordArguments,
  options: [outOption, tenantOption],
  run: (input, cli) =>
    cli.asOperator(async (context) => ({
      ...(await saveDownload(await exportEvidence(context, toRecordInput(input)), input.out)),
      note: `To check it anywhere: \`wardkeep evidence verify BUNDLE --key KEY\`, with the key from \`wardkeep audit key --log ${input.tenant}\`.`,
    })),
};

export const commands: CommandSpec[] = [add, list, get, remove, exportBundle];
