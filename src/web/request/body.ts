import { parseExactJson } from '../../platform/exact-json.js';
import { Problem } from '../../platform/problem.js';
import { messages } from '../messages.js';

export const defaultBodyBytes = 1024 * 1024;
export const bodySeconds = 30;

const utf8 = new TextDecoder('utf-8', { fatal: true });

const tooLarge = (maxBytes: number): Problem =>
  new Problem('body_too_large', { detail: messages('body.tooLarge', { maxBytes }) });

/** Reads a body of unknown length, and stops as soon as it is too large. */
async function readStream(request: Request, maxBytes: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const collect = new WritableStream<Uint8Array>({
    write(chunk) {
      size += chunk.length;
      if (size > maxBytes) throw tooLarge(maxBytes);
      chunks.push(chunk);
    },
  });
  // Cancelling would close the connection before the refusal has been sent.
  await request.body?.pipeTo(collect, { preventCancel: true });
  return Buffer.concat(chunks);
}

/** HTTP ends a body at its Content-Length, so that one needs no stream, which would cost more than most routes. */
async function readBytes(request: Request, maxBytes: number): Promise<ArrayBuffer | Buffer> {
  const { headers } = request;
  const length = Number(headers.get('content-length'));
  if (length > maxBytes) throw tooLarge(maxBytes);
  const hasKnownLength = length > 0 && !headers.has('transfer-encoding') && !headers.has('content-encoding');
  const bytes = await (hasKnownLength ? request.arrayBuffer() : readStream(request, maxBytes));
  // An app can give the library a request whose header is wrong.
  if (bytes.byteLength > maxBytes) throw tooLarge(maxBytes);
  return bytes;
}

async function readText(request: Request, maxBytes: number): Promise<string> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new Problem('request_timeout', { detail: messages('body.timeout', { seconds: bodySeconds }) }));
    }, bodySeconds * 1000).unref();
  });
  try {
    return utf8.decode(await Promise.race([readBytes(request, maxBytes), deadline]));
  } catch (error) {
    throw error instanceof Problem ? error : new Problem('invalid_input', { detail: messages('body.unreadable') });
  } finally {
    clearTimeout(timer);
  }
}

function requireType(request: Request, type: string): void {
  if (request.headers.get('content-type')?.split(';')[0]?.trim().toLowerCase() === type) return;
  throw new Problem('unsupported_media_type', { detail: messages('body.wrongType', { type }) });
}

/** No body at all counts as an empty object. */
export async function readJson(request: Request, maxBytes = defaultBodyBytes): Promise<Record<string, unknown>> {
  const text = await readText(request, maxBytes);
  if (text === '') return {};
  requireType(request, 'application/json');
  const value = parseExactJson(
    text,
    (reason) => new Problem('invalid_input', { detail: messages('body.invalidJson', { reason }) }),
  );
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new Problem('invalid_input', { detail: messages('body.notAnObject') });
}

export async function readForm(request: Request, maxBytes = defaultBodyBytes): Promise<URLSearchParams> {
  const text = await readText(request, maxBytes);
  if (text !== '') requireType(request, 'application/x-www-form-urlencoded');
  try {
    // URLSearchParams would put U+FFFD in place of bytes that are not UTF-8.
    for (const [escaped] of text.matchAll(/(?:%[89a-f][\da-f])+/gi)) decodeURIComponent(escaped);
  } catch {
    throw new Problem('invalid_input', { detail: messages('body.formEncoding') });
  }
  return new URLSearchParams(text);
}
