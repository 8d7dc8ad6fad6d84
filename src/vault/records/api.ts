import { z } from 'zod';
import { Problem } from '../../platform/problem.js';
import { endpoint, type Presentation } from '../../web/api/endpoint.js';
import { administration, vault } from '../../web/api/placements.js';
import { json, withHeaders } from '../../web/reply.js';
import type { Route } from '../../web/route.js';
import {
  assignRecord,
  closeAnyRecord,
  countRecords,
  deleteAnyRecord,
  getRecordMetadata,
  leaveRecord,
  listRecordMetadata,
  moveRecord,
} from './admin.js';
import { closeRecord, deleteRecord, updateRecord } from './change.js';
import { createRecord, createRecords } from './create.js';
import { listRecords } from './list.js';
import { messages } from './messages.js';
import { readRecord } from './read.js';
import { recordMetadata, recordView } from './schemas.js';
import { searchRecords } from './search.js';

const withEtag = (schema: z.ZodType, status = 200): Presentation<{ version: number }> => ({
  schema,
  reply: (_, record) => withHeaders(json(schema.parse(record), status), { ETag: `"${record.version}"` }),
});

/** Weak ETags are accepted: a compressing proxy adds `W/`, and the version is still the same. */
function readIfMatch(headers: Headers): object {
  const tag = headers.get('if-match');
  if (tag === null || tag === '*') return {};
  const version = /^(?:W\/)?"?(\d{1,9})"?$/.exec(tag)?.[1];
  if (version === undefined) throw new Problem('version_mismatch', { detail: messages('error.ifMatch') });
  return { version };
}

function readIdempotencyKey(headers: Headers): object {
  const idempotencyKey = headers.get('idempotency-key');
  return idempotencyKey === null ? {} : { idempotencyKey };
}

const header = (name: string, description: string): z.ZodObject =>
  z.object({ [name]: z.string().optional().describe(description) });

const keyHeader = header(
  'Idempotency-Key',
  'Repeating the request under this key within a day gives the same records.',
);
const tagHeader = header('If-Match', 'Refuse unless this is the record’s ETag.');
const creating = { ...vault, status: 201, headers: { schema: keyHeader, read: readIdempotencyKey } };
const changing = { ...vault, headers: { schema: tagHeader, read: readIfMatch } };

export const routes: Route[] = [
  endpoint(createRecord, { ...creating, at: 'POST /v1/records/:collection', presentation: withEtag(recordView, 201) }),
  endpoint(createRecords, { ...creating, at: 'POST /v1/records/:collection/batch' }),
  endpoint(searchRecords, { ...vault, at: 'POST /v1/records/:collection/search' }),
  endpoint(listRecords, { ...vault, at: 'GET /v1/records/:collection' }),
  endpoint(readRecord, { ...vault, at: 'GET /v1/records/:collection/:id', presentation: withEtag(recordView) }),
  endpoint(updateRecord, { ...changing, at: 'PATCH /v1/records/:collection/:id', presentation: withEtag(recordView) }),
  endpoint(closeRecord, {
    ...changing,
    at: 'POST /v1/records/:collection/:id/close',
    presentation: withEtag(recordMetadata),
  }),
  endpoint(deleteRecord, { ...changing, at: 'DELETE /v1/records/:collection/:id' }),

  endpoint(countRecords, { ...administration, at: 'GET /v1/collections' }),
  endpoint(listRecordMetadata, { ...administration, at: 'GET /v1/records/:collection' }),
  endpoint(getRecordMetadata, { ...administration, at: 'GET /v1/records/:collection/:id' }),
  endpoint(moveRecord, { ...administration, at: 'PUT /v1/records/:collection/:id/group' }),
  endpoint(assignRecord, { ...administration, at: 'PUT /v1/records/:collection/:id/owner' }),
  endpoint(leaveRecord, { ...administration, at: 'POST /v1/records/:collection/:id/leave' }),
  endpoint(closeAnyRecord, { ...administration, at: 'POST /v1/records/:collection/:id/close' }),
  endpoint(deleteAnyRecord, { ...administration, at: 'DELETE /v1/records/:collection/:id' }),
];
