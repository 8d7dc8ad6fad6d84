import { type AboutContact, confirmedRecipient } from './confirmation.js';
import { ClientError } from './errors.js';
import type { SharingApi, SharingCall } from './sharing-calls.js';
import { fetchStreamKey, skipWrongIdentity, wrapStreamKey, wrongIdentity } from './stream-key.js';
import { allItems, withRetries } from './transport.js';
import type { RecordAddress } from './upload.js';

type Granting = SharingApi['POST /v1/records/:collection/:id/grants'];

/** `skippedStreams` were encrypted for a key that the identity lacks, so the contact got no key for them. */
export type Grant = Granting['output'] & { skippedStreams?: string[] };

export type WithContact = AboutContact & { contactId: string };

export interface ShareOptions extends WithContact, Pick<Granting['input'], 'streamId' | 'purpose' | 'expiresAt'> {
  /** Default: both. Keys are wrapped only with `ciphertext`. */
  dataClasses?: Granting['input']['dataClasses'];
}

interface Wrapped {
  keys: { streamId: string; wrappedKey: string }[];
  skippedStreams: string[];
}

const streamIdsOf = async (call: SharingCall, { collection, id }: RecordAddress): Promise<string[]> =>
  (await call('GET /v1/records/:collection/:id/streams', { collection, id })).items.map((stream) => stream.id);

async function wrapFor(
  call: SharingCall,
  record: RecordAddress,
  streamIds: string[],
  { contactId, ...about }: WithContact,
): Promise<Wrapped> {
  const recipient = await confirmedRecipient(call, contactId, about);
  const wrapped: Wrapped = { keys: [], skippedStreams: [] };
  for (const streamId of streamIds) {
    const key = await withRetries(() => fetchStreamKey(call, about.identity, streamId)).catch(skipWrongIdentity);
    if (!key) {
      wrapped.skippedStreams.push(streamId);
      continue;
    }
    if (key.recordId !== record.id.toLowerCase()) {
      throw new ClientError('tampered', 'This stream belongs to another record.');
    }
    wrapped.keys.push({ streamId, wrappedKey: await wrapStreamKey(key, recipient) });
  }
  return wrapped;
}

async function store(call: SharingCall, grant: Granting['output'], { keys, skippedStreams }: Wrapped): Promise<Grant> {
  for (const key of keys) {
    await withRetries(() => call('PUT /v1/grants/:grantId/keys/:streamId', { grantId: grant.id, ...key }));
  }
  const added = keys.map(({ streamId }) => ({ streamId, state: 'active' as const }));
  return { ...grant, wrappedKeys: [...grant.wrappedKeys, ...added], skippedStreams };
}

/** Wraps the keys before it creates the grant, so that a failed check does not supersede an earlier grant. */
export async function share(call: SharingCall, record: RecordAddress, sharing: ShareOptions): Promise<Grant> {
  const { contactId, streamId, purpose, expiresAt, dataClasses = ['metadata', 'ciphertext'] } = sharing;
  const terms = { contactId, streamId, purpose, expiresAt, dataClasses };
  const covered = streamId ? [streamId] : await streamIdsOf(call, record);
  const wrapped = await wrapFor(call, record, dataClasses.includes('ciphertext') ? covered : [], sharing);
  if (streamId && wrapped.skippedStreams.length > 0) throw wrongIdentity();
  const { collection, id } = record;
  const grant = await call('POST /v1/records/:collection/:id/grants', { collection, id, ...terms });
  return store(call, grant, wrapped);
}

/**
 * Wraps the keys of streams that were added after a contact's grant of the whole record. A revoked key stays revoked.
 * The caller names the contact, because the server's list of grants is not trusted.
 */
export async function shareNewStreams(call: SharingCall, record: RecordAddress, sharing: WithContact): Promise<Grant> {
  const { collection, id } = record;
  const grants = await allItems((cursor) => call('GET /v1/records/:collection/:id/grants', { collection, id, cursor }));
  const grant = grants.find(
    ({ contactId, streamId, state, dataClasses }) =>
      contactId === sharing.contactId && streamId === null && state === 'active' && dataClasses.includes('ciphertext'),
  );
  if (!grant) throw new ClientError('not_found', 'This contact has no active grant of the whole record’s ciphertext.');
  const known = new Set(grant.wrappedKeys.map(({ streamId }) => streamId));
  const added = (await streamIdsOf(call, record)).filter((streamId) => !known.has(streamId));
  return store(call, grant, await wrapFor(call, record, added, sharing));
}
