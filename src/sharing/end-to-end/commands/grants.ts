import { Argument, Option } from 'commander';
import type { Grant, RecordAddress, ShareOptions } from '../../../client/index.js';
import { allItems } from '../../../client/transport.js';
import { type CommandSpec, repeatable, required } from '../../../kernel/commands/command.js';
import { listing, type Result } from '../../../kernel/commands/output.js';
import type { listGrants } from '../grants.js';
import type { listSharedWithMe } from '../overview.js';
import {
  addressOf,
  contactArgument,
  done,
  identityOption,
  type JsonResult,
  recordArguments,
  remoteCommand,
} from './connection.js';
import { fetchContacts, withContact } from './contacts.js';

type ForContact = RecordAddress & { contact: string; identity: string };

const grantResult = (grant: Grant): Result => ({
  data: grant,
  text: grant.id,
  note: [
    `Wrapped keys: ${grant.wrappedKeys.length}. It ends at ${grant.expiresAt}.`,
    ...(grant.skippedStreams ?? []).map((id) => `Left out the stream ${id}, which your key file does not open.`),
  ].join('\n'),
});

export const grantCommands: CommandSpec[] = [
  remoteCommand<
    ForContact & { purpose: string; stream?: string; expires?: string; class?: ShareOptions['dataClasses'] }
  >({
    name: 'e2e share',
    summary: 'Grant a contact a record or one stream, wrap the keys, and print the grant’s id alone.',
    arguments: [...recordArguments, contactArgument],
    options: [
      required('--purpose <text>', 'Why. The contact and the server can read it.'),
      identityOption,
      new Option('--stream <id>', 'Only this stream.'),
      new Option('--expires <date>', 'When it ends. Default: in 30 days.'),
      repeatable('--class <name>', 'metadata or ciphertext. Default: both.'),
    ],
    async run(client, input) {
      const terms = {
        purpose: input.purpose,
        streamId: input.stream,
        expiresAt: input.expires,
        dataClasses: input.class,
      };
      return grantResult(await client.share(input, { ...(await withContact(client, input)), ...terms }));
    },
  }),
  remoteCommand<ForContact>({
    name: 'e2e wrap',
    summary: 'Wrap the keys of streams that are newer than a contact’s grant of the whole record.',
    arguments: [...recordArguments, contactArgument],
    options: [identityOption],
    async run(client, input) {
      return grantResult(await client.shareNewStreams(input, await withContact(client, input)));
    },
  }),
  remoteCommand<RecordAddress>({
    name: 'e2e grants',
    summary: 'List the grants on your record.',
    arguments: recordArguments,
    async run(client, input) {
      const emails = new Map((await fetchContacts(client)).map(({ id, email }) => [id, email]));
      const grants = await allItems(async (cursor) => {
        const page = await client.call('GET /v1/records/:collection/:id/grants', { ...addressOf(input), cursor });
        return page as JsonResult<typeof listGrants>;
      });
      return listing(grants, {
        ID: ({ id }) => id,
        STATE: ({ state, contactState }) => (contactState === 'accepted' ? state : `${state}, contact ended`),
        CONTACT: ({ contactId }) => emails.get(contactId) ?? '',
        STREAM: ({ streamId }) => streamId ?? 'all',
        CLASSES: ({ dataClasses }) => dataClasses.join(','),
        UNTIL: ({ expiresAt }) => expiresAt,
        PURPOSE: ({ purpose }) => purpose,
      });
    },
  }),
  remoteCommand<{ grant: string; stream?: string }>({
    name: 'e2e revoke',
    summary: 'Revoke a grant, or one of its wrapped keys.',
    arguments: [new Argument('<grant>', 'The grant’s id.')],
    options: [new Option('--stream <id>', 'Only this stream’s wrapped key.')],
    async run({ call }, { grant: grantId, stream: streamId }) {
      if (streamId) await call('DELETE /v1/grants/:grantId/keys/:streamId', { grantId, streamId });
      else await call('DELETE /v1/grants/:grantId', { grantId });
      return done('Revoked.', 'A key that was already fetched cannot be taken back.');
    },
  }),
  remoteCommand({
    name: 'e2e shared',
    summary: 'List the streams that are shared with you.',
    async run({ call }) {
      const grants = await allItems(
        (cursor) => call('GET /v1/me/shared', { cursor }) as Promise<JsonResult<typeof listSharedWithMe>>,
      );
      return listing(
        grants.flatMap(({ streams, ...grant }) => streams.map((stream) => ({ ...stream, grant }))),
        {
          STREAM: ({ id }) => id,
          KEY: ({ hasKey }) => (hasKey ? 'yes' : 'no'),
          FROM: ({ grant }) => grant.owner.email,
          UNTIL: ({ grant }) => grant.expiresAt,
          PURPOSE: ({ grant }) => grant.purpose,
        },
      );
    },
  }),
];
