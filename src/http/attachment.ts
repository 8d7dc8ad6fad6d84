import contentDisposition from 'content-disposition';
import type { Chunks } from '../base/bytes.js';
import { type Download, RangeOutside } from '../vault/files/download.js';
import { problemReply, type Reply, withHeaders } from './reply.js';
import type { Visit } from './route.js';

/** Reads nothing ahead, so an answer to HEAD, which nobody reads, opens nothing. A failure cuts the connection. */
function bodyOf({ services, context: { requestId } }: Visit, chunks: Chunks): ReadableStream<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  return new ReadableStream(
    {
      async pull(controller) {
        const next = await iterator.next().catch((err: unknown) => {
          services.log.error({ err, requestId }, 'a download was cut off');
          throw new Error(`The download ${requestId} was cut off.`);
        });
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
      cancel: async () => void (await iterator.return?.()),
    },
    { highWaterMark: 0 },
  );
}

export const rangeOf = ({ header }: Visit): { range: string | undefined; ifRange: string | undefined } => ({
  range: header('range'),
  ifRange: header('if-range'),
});

/** Always an attachment, so that no upload is ever shown, or run, on Wardkeep's origin. */
export async function attachment(
  visit: Visit,
  beginning: Promise<Omit<Download, 'size'> & { size?: number }>,
): Promise<Reply> {
  try {
    const { name, type, size, etag, range, chunks } = await beginning;
    const headers = {
      'Content-Type': type,
      'Content-Disposition': contentDisposition(name, { fallback: name.replace(/[^ -~]|%/gu, '_') }),
      ...(size !== undefined && { 'Content-Length': String(range ? range.end - range.start : size) }),
      ...(etag && { ETag: etag, 'Accept-Ranges': 'bytes' }),
      ...(range && { 'Content-Range': `bytes ${range.start}-${range.end - 1}/${size}` }),
    };
    return { status: range ? 206 : 200, headers, body: bodyOf(visit, chunks) };
  } catch (error) {
    if (!(error instanceof RangeOutside)) throw error;
    return withHeaders(problemReply(error, visit.context.requestId), { 'Content-Range': `bytes */${error.size}` });
  }
}
