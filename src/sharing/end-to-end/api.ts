import { endpoint } from '../../web/api/endpoint.js';
import { vault } from '../../web/api/placements.js';
import { streaming } from '../../web/api/streaming.js';
import { attachment } from '../../web/attachment.js';
import type { Route } from '../../web/route.js';
import { downloadBundle } from './bundle.js';
import { checkIn, listCheckIns } from './check-ins.js';
import { listChunks, maxChunkBase64Length, putChunk, readChunk } from './chunks.js';
import { confirmContactKey, endContact, listContacts, readContact } from './contacts/contacts.js';
import { answerContactInvitation, inviteContact, openContactInvitation } from './contacts/invitations.js';
import { addPublicKey, listPublicKeys, retirePublicKey } from './contacts/public-keys.js';
import { createGrant, listGrants, revokeGrant } from './grants.js';
import { listOwnEndToEndRecords, listSharedWithMe } from './overview.js';
import { putRecordName, readRecordName } from './record-names.js';
import { completeStream, createStream, deleteStream, listStreams } from './streams.js';
import { fetchWrappedKey, putWrappedKey, revokeWrappedKey } from './wrapped-keys.js';

export const maxChunkBodyBytes = maxChunkBase64Length + 256 * 1024;

const creating = { ...vault, status: 201 };

export const routes: Route[] = [
  endpoint(listPublicKeys, { ...vault, at: 'GET /v1/me/public-keys' }),
  endpoint(addPublicKey, { ...creating, at: 'POST /v1/me/public-keys' }),
  endpoint(retirePublicKey, { ...vault, at: 'PUT /v1/me/public-keys/:id/state' }),
  endpoint(listOwnEndToEndRecords, { ...vault, at: 'GET /v1/me/end-to-end-records' }),
  endpoint(listSharedWithMe, { ...vault, at: 'GET /v1/me/shared' }),

  endpoint(listContacts, { ...vault, at: 'GET /v1/contacts' }),
  endpoint(inviteContact, { ...creating, at: 'POST /v1/contacts' }),
  endpoint(openContactInvitation, { ...vault, at: 'POST /v1/contacts/invitation/open' }),
  endpoint(answerContactInvitation, { ...vault, at: 'POST /v1/contacts/invitation/answer' }),
  endpoint(readContact, { ...vault, at: 'GET /v1/contacts/:id' }),
  endpoint(confirmContactKey, { ...vault, at: 'PUT /v1/contacts/:id/confirmation' }),
  endpoint(endContact, { ...vault, at: 'DELETE /v1/contacts/:id' }),

  endpoint(readRecordName, { ...vault, at: 'GET /v1/records/:collection/:id/name' }),
  endpoint(putRecordName, { ...vault, at: 'PUT /v1/records/:collection/:id/name' }),
  endpoint(listStreams, { ...vault, at: 'GET /v1/records/:collection/:id/streams' }),
  endpoint(createStream, { ...creating, at: 'POST /v1/records/:collection/:id/streams' }),
  endpoint(deleteStream, { ...vault, at: 'DELETE /v1/streams/:streamId' }),
  endpoint(listChunks, { ...vault, at: 'GET /v1/streams/:streamId/chunks' }),
  endpoint(putChunk, {
    ...vault,
    at: 'PUT /v1/streams/:streamId/chunks/:position',
    maxBodyBytes: maxChunkBodyBytes,
  }),
  endpoint(readChunk, { ...vault, at: 'GET /v1/streams/:streamId/chunks/:position' }),
  endpoint(completeStream, { ...vault, at: 'POST /v1/streams/:streamId/complete' }),
  streaming(downloadBundle, {
    ...vault,
    at: 'GET /v1/streams/:streamId/bundle',
    input: downloadBundle.input,
    gives: 'application/zip',
    status: 200,
    handle: (request) =>
      attachment(request, downloadBundle(request.context, { streamId: request.params.streamId ?? '' })),
  }),
  endpoint(fetchWrappedKey, { ...vault, at: 'GET /v1/streams/:streamId/key' }),
  endpoint(listCheckIns, { ...vault, at: 'GET /v1/records/:collection/:id/check-ins' }),
  endpoint(checkIn, { ...creating, at: 'POST /v1/records/:collection/:id/check-ins' }),

  endpoint(listGrants, { ...vault, at: 'GET /v1/records/:collection/:id/grants' }),
  endpoint(createGrant, { ...creating, at: 'POST /v1/records/:collection/:id/grants' }),
  endpoint(revokeGrant, { ...vault, at: 'DELETE /v1/grants/:grantId' }),
  endpoint(putWrappedKey, { ...vault, at: 'PUT /v1/grants/:grantId/keys/:streamId' }),
  endpoint(revokeWrappedKey, { ...vault, at: 'DELETE /v1/grants/:grantId/keys/:streamId' }),
];
