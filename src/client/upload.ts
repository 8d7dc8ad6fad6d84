import { Encrypter } from 'age-encryption';
import { type Bytes, sha256Hex, toBase64 } from './encoding.js';
import { ClientError } from './errors.js';
import { generateIdentity } from './identity.js';
import { encryptForOwner, type KeyState, type OwnerKey } from './owner-key.js';
import type { SharingCall } from './sharing-calls.js';
import { wrapStreamKey } from './stream-key.js';
import { withRetries } from './transport.js';

export interface RecordAddress {
  collection: string;
  id: string;
}

export interface Upload extends OwnerKey {
  content: Blob | ReadableStream<Uint8Array>;
  /** The owner's public key. A device needs no other key, and never gets this one from the server. */
  recipient: string;
  /** For example, the file's name. It is encrypted together with the stream's key. */
  name?: string;
  /** Default: 1 MiB. With smaller chunks, a live recording loses less if the device goes offline. */
  chunkBytes?: number;
  onProgress?(sentBytes: number): void;
}

export interface Uploaded {
  streamId: string;
  /** The fingerprint of the stream's key. A recipient can use it to verify that a download is this stream. */
  fingerprint: string;
  keyState: KeyState;
}

async function* inChunks(stream: ReadableStream<Uint8Array>, size: number): AsyncGenerator<Bytes> {
  const reader = stream.getReader();
  let [chunk, filled] = [new Uint8Array(size), 0];
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      for (let rest = read.value; rest.length > 0; ) {
        const piece = rest.subarray(0, size - filled);
        chunk.set(piece, filled);
        [filled, rest] = [filled + piece.length, rest.subarray(piece.length)];
        if (filled < size) continue;
        yield chunk;
        [chunk, filled] = [new Uint8Array(size), 0];
      }
    }
    if (filled > 0) yield chunk.subarray(0, filled);
  } finally {
    await reader.cancel();
  }
}

/** A stream is one age file, split into chunks. age itself thus detects changed, missing or reordered chunks. */
export async function upload(call: SharingCall, record: RecordAddress, options: Upload): Promise<Uploaded> {
  const { content, name = '', chunkBytes = 1024 * 1024, onProgress } = options;
  if (!Number.isInteger(chunkBytes) || chunkBytes < 1 || chunkBytes > 4 * 1024 * 1024) {
    throw new ClientError('invalid_input', 'chunkBytes: must be a whole number of bytes, up to 4 MiB');
  }
  const [streamId, identity] = [crypto.randomUUID(), await generateIdentity()];
  const key = { recordId: record.id.toLowerCase(), streamId, name, identity };
  const { encrypted, ...usedKey } = await encryptForOwner(options, (recipient) => wrapStreamKey(key, recipient));
  const stream = { collection: record.collection, id: record.id, streamId, wrappedKey: encrypted, ...usedKey };
  // Not retried: no content has been read yet, and a wrong URL should fail immediately.
  const { keyState } = await call('POST /v1/records/:collection/:id/streams', stream);

  const encrypter = new Encrypter();
  encrypter.addRecipient(identity.recipient);
  const ciphertext = await encrypter.encrypt(content instanceof Blob ? content.stream() : content);
  let [position, sentBytes] = [0, 0];
  for await (const bytes of inChunks(ciphertext, chunkBytes)) {
    const chunk = { streamId, position: position++, sha256: await sha256Hex(bytes), data: toBase64(bytes) };
    await withRetries(() => call('PUT /v1/streams/:streamId/chunks/:position', chunk));
    sentBytes += bytes.length;
    onProgress?.(sentBytes);
  }
  await withRetries(() => call('POST /v1/streams/:streamId/complete', { streamId, chunks: position }));
  return { streamId, fingerprint: identity.fingerprint, keyState };
}
