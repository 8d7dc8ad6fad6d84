import type { listChunks, putChunk, readChunk } from '../sharing/end-to-end/chunks.js';
import type { confirmContactKey, readContact } from '../sharing/end-to-end/contacts/contacts.js';
import type { addPublicKey } from '../sharing/end-to-end/contacts/public-keys.js';
import type { createGrant, listGrants } from '../sharing/end-to-end/grants.js';
import type { putRecordName, readRecordName } from '../sharing/end-to-end/record-names.js';
import type { completeStream, createStream, deleteStream, listStreams } from '../sharing/end-to-end/streams.js';
import type { fetchWrappedKey, putWrappedKey } from '../sharing/end-to-end/wrapped-keys.js';
import type { Call } from './transport.js';

type Json<Value> = Value extends Date
  ? string
  : Value extends object
    ? { [Key in keyof Value]: Json<Value[Key]> }
    : Value;

export type CallOf<Operation extends (context: never, input: never) => unknown> = {
  input: Parameters<Operation>[1];
  output: Json<Awaited<ReturnType<Operation>>>;
};

/**
 * The routes that the client itself calls. They are listed here because it is compiled before `api.ts` is generated.
 */
export interface SharingApi {
  'POST /v1/me/public-keys': CallOf<typeof addPublicKey>;
  'GET /v1/contacts/:id': CallOf<typeof readContact>;
  'PUT /v1/contacts/:id/confirmation': CallOf<typeof confirmContactKey>;
  'POST /v1/records/:collection/:id/streams': CallOf<typeof createStream>;
  'GET /v1/records/:collection/:id/streams': CallOf<typeof listStreams>;
  'GET /v1/records/:collection/:id/name': CallOf<typeof readRecordName>;
  'PUT /v1/records/:collection/:id/name': CallOf<typeof putRecordName>;
  'DELETE /v1/streams/:streamId': CallOf<typeof deleteStream>;
  'POST /v1/streams/:streamId/complete': CallOf<typeof completeStream>;
  'GET /v1/streams/:streamId/chunks': CallOf<typeof listChunks>;
  'PUT /v1/streams/:streamId/chunks/:position': CallOf<typeof putChunk>;
  'GET /v1/streams/:streamId/chunks/:position': CallOf<typeof readChunk>;
  'GET /v1/streams/:streamId/key': CallOf<typeof fetchWrappedKey>;
  'POST /v1/records/:collection/:id/grants': CallOf<typeof createGrant>;
  'GET /v1/records/:collection/:id/grants': CallOf<typeof listGrants>;
  'PUT /v1/grants/:grantId/keys/:streamId': CallOf<typeof putWrappedKey>;
}

export type SharingCall = Call<SharingApi>;
