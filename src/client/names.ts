import { fromBase64 } from './encoding.js';
import { ClientError } from './errors.js';
import type { Identity } from './identity.js';
import { encryptForOwner, type KeyState, type OwnerKey } from './owner-key.js';
import type { SharingCall } from './sharing-calls.js';
import { decrypterFor, encryptText, fetchStreamKey, skipWrongIdentity } from './stream-key.js';
import { withRetries } from './transport.js';
import type { RecordAddress } from './upload.js';

export const maxNameLength = 200;

export type Renaming = OwnerKey & { name: string };

/** Binds a name to its record, so that the server cannot swap the names of two records. */
const headerOf = ({ id }: RecordAddress): string => `# wardkeep record name v1 ${id.toLowerCase()}\n`;

export async function renameRecord(
  call: SharingCall,
  record: RecordAddress,
  { name, ...ownerKey }: Renaming,
): Promise<{ keyState: KeyState }> {
  if (name.length > maxNameLength) {
    throw new ClientError('invalid_input', `name: must be at most ${maxNameLength} characters`);
  }
  const text = headerOf(record) + name.trim();
  const { encrypted, ...usedKey } = await encryptForOwner(ownerKey, (recipient) => encryptText(text, recipient));
  const { collection, id } = record;
  return call('PUT /v1/records/:collection/:id/name', { collection, id, encryptedName: encrypted, ...usedKey });
}

export async function recordName(
  call: SharingCall,
  record: RecordAddress,
  identity: Identity,
): Promise<string | undefined> {
  const { collection, id } = record;
  const { encryptedName } = await withRetries(() => call('GET /v1/records/:collection/:id/name', { collection, id }));
  if (encryptedName === null) return '';
  const text = await decrypterFor(identity)
    .decrypt(fromBase64(encryptedName), 'text')
    .catch(() => undefined);
  if (text === undefined) return undefined;
  if (text.startsWith(headerOf(record))) return text.slice(headerOf(record).length);
  throw new ClientError('tampered', 'The server gave the name of another record.');
}

export const streamName = (call: SharingCall, streamId: string, identity: Identity): Promise<string | undefined> =>
  withRetries(() => fetchStreamKey(call, identity, streamId)).then(({ name }) => name, skipWrongIdentity);
