// The `wardkeep/client` package: a typed HTTP client, and the encryption for end-to-end records. It runs on the user's
// side, in browsers and in Node, and does not trust the server. Start with transport.ts, then upload.ts and share.ts.

import type { AdminApi, PublicApi } from './api.js';
import { type Confirmation, confirmKey } from './confirmation.js';
import { type Download, type DownloadOptions, download } from './download.js';
import type { Identity } from './identity.js';
import { type Renaming, recordName, renameRecord, streamName } from './names.js';
import type { KeyState } from './owner-key.js';
import { type Grant, type ShareOptions, share, shareNewStreams, type WithContact } from './share.js';
import type { SharingApi } from './sharing-calls.js';
import { type Connection, connect, type Transport } from './transport.js';
import { type RecordAddress, type Upload, type Uploaded, upload } from './upload.js';

export { ClientError } from './errors.js';
export { formatIdentity, generateIdentity, parseIdentity } from './identity.js';
export type { AdminApi, Grant, Identity, PublicApi, RecordAddress, ShareOptions };

export interface Client extends Transport<PublicApi> {
  /** Makes the identity's public key your active one. */
  publishKey(identity: Identity): Promise<SharingApi['POST /v1/me/public-keys']['output']>;
  confirmKey(contactId: string, confirmation: Confirmation): Promise<void>;
  upload(record: RecordAddress, upload: Upload): Promise<Uploaded>;
  download(streamId: string, options: DownloadOptions): Promise<Download>;
  share(record: RecordAddress, sharing: ShareOptions): Promise<Grant>;
  shareNewStreams(record: RecordAddress, sharing: WithContact): Promise<Grant>;
  deleteStream(streamId: string): Promise<void>;
  /** The name is encrypted, and only the owner can read it. An empty name removes it. */
  renameRecord(record: RecordAddress, renaming: Renaming): Promise<{ keyState: KeyState }>;
  /** Empty if it has no name, and undefined if it was encrypted for another key. */
  recordName(record: RecordAddress, options: { identity: Identity }): Promise<string | undefined>;
  /** Like `recordName`. The name is inside the stream's wrapped key, so this fetches that key. */
  streamName(streamId: string, options: { identity: Identity }): Promise<string | undefined>;
}

export function createClient(connection: Connection): Client {
  const { call } = connect<SharingApi>(connection);
  return {
    ...connect<PublicApi>(connection),
    publishKey: ({ recipient }) => call('POST /v1/me/public-keys', { recipient }),
    confirmKey: (contactId, confirmation) => confirmKey(call, contactId, confirmation),
    upload: (record, options) => upload(call, record, options),
    download: (streamId, options) => download(call, streamId, options),
    share: (record, sharing) => share(call, record, sharing),
    shareNewStreams: (record, sharing) => shareNewStreams(call, record, sharing),
    deleteStream: (streamId) => call('DELETE /v1/streams/:streamId', { streamId }),
    renameRecord: (record, renaming) => renameRecord(call, record, renaming),
    recordName: (record, { identity }) => recordName(call, record, identity),
    streamName: (streamId, { identity }) => streamName(call, streamId, identity),
  };
}

export type AdminClient = Transport<AdminApi>;

export const createAdminClient = (connection: Connection): AdminClient => connect<AdminApi>(connection);
