import { fromBase64 } from './encoding.js';
import { ClientError } from './errors.js';
import { isSameFingerprint } from './fingerprint.js';
import type { Identity } from './identity.js';
import type { SharingCall } from './sharing-calls.js';
import { decrypterFor, fetchStreamKey } from './stream-key.js';
import { allItems, persistently } from './transport.js';

export interface Download {
  /** As the uploader gave it. It is not safe to use as a path. */
  name: string;
  fingerprint: string;
  /** Every byte that it gives is authentic and in its place. It is whole only if it ends without an error. */
  content: ReadableStream<Uint8Array>;
}

export interface DownloadOptions {
  identity: Identity;
  /** The stream's, if the uploader has told it to you. */
  fingerprint?: string | undefined;
}

function ciphertextOf(call: SharingCall, streamId: string, chunks: number): ReadableStream<Uint8Array> {
  let position = 0;
  return new ReadableStream({
    async pull(controller) {
      if (position === chunks) return controller.close();
      const place = { streamId, position: position++ };
      const { data } = await persistently(() => call('GET /v1/streams/:streamId/chunks/:position', place));
      controller.enqueue(fromBase64(data));
    },
  });
}

export async function download(call: SharingCall, streamId: string, options: DownloadOptions): Promise<Download> {
  const { name, identity } = await fetchStreamKey(call, options.identity, streamId);
  if (options.fingerprint !== undefined && !isSameFingerprint(options.fingerprint, identity.fingerprint)) {
    throw new ClientError('tampered', 'This is not the stream with that fingerprint.');
  }
  let isComplete = true;
  const chunks = await allItems(async (cursor) => {
    const page = await call('GET /v1/streams/:streamId/chunks', { streamId, cursor, limit: 1000 });
    isComplete &&= page.complete;
    return page;
  });
  const gap = chunks.findIndex(({ position }, at) => position !== at);

  function fail(cause: unknown): never {
    if (cause instanceof ClientError) throw cause;
    if (isComplete) throw new ClientError('tampered', 'Chunks were changed, dropped or moved.', { cause });
    throw new ClientError('stream_incomplete', 'The stream has no end: the server says it was not completed.', {
      cause,
    });
  }

  const ciphertext = ciphertextOf(call, streamId, gap < 0 ? chunks.length : gap);
  const plaintext = (await decrypterFor(identity).decrypt(ciphertext).catch(fail)).getReader();
  const content = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await plaintext.read().catch(fail);
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => plaintext.cancel(reason),
    },
    // Reading ahead would let an error discard good bytes that wait in the queue.
    { highWaterMark: 0 },
  );
  return { name, fingerprint: identity.fingerprint, content };
}
