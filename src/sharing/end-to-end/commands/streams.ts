import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { Argument, Option } from 'commander';
import { ClientError } from '../../../client/errors.js';
import type { RecordAddress } from '../../../client/index.js';
import type { KeyState } from '../../../client/owner-key.js';
import type { CommandSpec } from '../../../kernel/commands/command.js';
import { required } from '../../../kernel/commands/command.js';
import { writeNewFile } from '../../../kernel/commands/new-file.js';
import { listing } from '../../../kernel/commands/output.js';
import { OperatorError } from '../../../platform/operator-error.js';
import type { listStreams } from '../streams.js';
import {
  addressOf,
  done,
  identityOption,
  type JsonResult,
  readIdentity,
  recordArguments,
  remoteCommand,
} from './connection.js';

async function openContent(path: string): Promise<ReadableStream<Uint8Array>> {
  if (path === '-') return Readable.toWeb(process.stdin) as ReadableStream<Uint8Array>;
  const file = await open(path);
  if (!(await file.stat()).isDirectory()) return Readable.toWeb(file.createReadStream()) as ReadableStream<Uint8Array>;
  await file.close();
  throw new OperatorError(`${path} is a folder. Name one file.`);
}

const streamArgument = new Argument('<stream>', 'The stream’s id.');

const keyWarnings: Record<KeyState, string[]> = {
  active: [],
  replaced: ['Warning: this key has been replaced. Use the file of your active key.'],
  unknown: ['Warning: you have not published this key. Is it the right key file?'],
};

const showName = (name: string | undefined): string => name ?? '(encrypted for another key)';

export const streamCommands: CommandSpec[] = [
  remoteCommand<{ collection: string }>({
    name: 'e2e create',
    summary: 'Create an end-to-end record, and print its id alone.',
    arguments: recordArguments.slice(0, 1),
    async run({ call }, { collection }) {
      const { id } = (await call('POST /v1/records/:collection', { collection, fields: {} })) as RecordAddress;
      return { data: { id }, text: id };
    },
  }),
  remoteCommand<RecordAddress & { file: string; identity?: string; recipient?: string }>({
    name: 'e2e upload',
    summary: 'Encrypt a file into a new stream, and print its id alone.',
    arguments: [...recordArguments, new Argument('<file>', 'The file, or - for stdin.')],
    options: [
      new Option('--identity <file>', 'Your key file.').env('WARDKEEP_IDENTITY'),
      new Option('--recipient <key>', 'Your public key, on a device that should not have the key file.'),
    ],
    async run(client, { file, identity, ...input }) {
      const recipient = input.recipient ?? (identity && (await readIdentity(identity)).recipient);
      if (!recipient) throw new OperatorError('Name your key with --identity or --recipient.');
      const upload = { content: await openContent(file), recipient, name: file === '-' ? '' : basename(file) };
      const uploaded = await client.upload(addressOf(input), upload);
      const notes = [`Stream fingerprint: ${uploaded.fingerprint}`, ...keyWarnings[uploaded.keyState]];
      return { data: uploaded, text: uploaded.streamId, note: notes.join('\n') };
    },
  }),
  remoteCommand<RecordAddress>({
    name: 'e2e streams',
    summary: 'List a record’s streams.',
    arguments: recordArguments,
    async run({ call }, input) {
      const streams = await call('GET /v1/records/:collection/:id/streams', addressOf(input));
      return listing((streams as JsonResult<typeof listStreams>).items, {
        ID: ({ id }) => id,
        STATE: ({ state }) => state,
        BYTES: ({ size }) => `${size}`,
        BEGUN: ({ createdAt }) => createdAt,
      });
    },
  }),
  remoteCommand<RecordAddress & { name: string; identity: string }>({
    name: 'e2e rename',
    summary: 'Give your record a name, which is encrypted.',
    arguments: [...recordArguments, new Argument('<name>', 'Only you can read it.')],
    options: [identityOption],
    async run(client, { name, identity, ...record }) {
      const { recipient } = await readIdentity(identity);
      const { keyState } = await client.renameRecord(record, { name, recipient });
      return done('Renamed.', ...keyWarnings[keyState]);
    },
  }),
  remoteCommand<RecordAddress & { identity: string }>({
    name: 'e2e names',
    summary: 'Decrypt the names of your record and of its streams.',
    arguments: recordArguments,
    options: [identityOption],
    async run(client, input) {
      const own = { identity: await readIdentity(input.identity) };
      const streams = await client.call('GET /v1/records/:collection/:id/streams', addressOf(input));
      const names = [{ kind: 'record', id: input.id, name: await client.recordName(input, own) }];
      for (const { id } of (streams as JsonResult<typeof listStreams>).items) {
        names.push({ kind: 'stream', id, name: await client.streamName(id, own) });
      }
      return listing(names, { KIND: ({ kind }) => kind, ID: ({ id }) => id, NAME: ({ name }) => showName(name) });
    },
  }),
  remoteCommand<{ stream: string }>({
    name: 'e2e delete',
    summary: 'Delete a stream permanently.',
    arguments: [streamArgument],
    async run(client, { stream }) {
      await client.deleteStream(stream);
      return done('Deleted.');
    },
  }),
  remoteCommand<{ stream: string; out: string; identity: string; fingerprint?: string; partial?: boolean }>({
    name: 'e2e download',
    summary: 'Fetch and decrypt a stream. Nothing is kept of one that fails its checks.',
    arguments: [streamArgument],
    options: [
      required('--out <file>', 'A new file.'),
      identityOption,
      new Option('--fingerprint <text>', 'Refuse unless the stream has this fingerprint.'),
      new Option('--partial', 'Keep the beginning of a stream that was never completed.'),
    ],
    async run(client, { stream, out, partial, ...input }) {
      const options = { identity: await readIdentity(input.identity), fingerprint: input.fingerprint };
      const { content, name, fingerprint } = await client.download(stream, options);
      let complete = true;
      async function* plaintext(): AsyncGenerator<Uint8Array> {
        try {
          yield* content as unknown as AsyncIterable<Uint8Array>;
        } catch (error) {
          if (!(partial && error instanceof ClientError && error.code === 'stream_incomplete')) throw error;
          complete = false;
        }
      }
      await writeNewFile(out, plaintext());
      const text = complete ? `Wrote ${out}.` : `Wrote ${out}, which is INCOMPLETE.`;
      return { data: { name, fingerprint, complete }, text, note: `Stream fingerprint: ${fingerprint}` };
    },
  }),
  remoteCommand<RecordAddress & { status?: string }>({
    name: 'e2e check-in',
    summary: 'Record a check-in, which the server can read.',
    arguments: [...recordArguments, new Argument('[status]', 'Default: ok.')],
    async run({ call }, { status, ...input }) {
      await call('POST /v1/records/:collection/:id/check-ins', { ...addressOf(input), status });
      return done('Checked in.');
    },
  }),
];
