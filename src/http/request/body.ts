import { Problem } from '../../base/problem.js';

export const defaultBodyBytes = 1024 * 1024;
const deadlineSeconds = 30;

async function readText(request: Request, mostBytes: number): Promise<string> {
  const tooLarge = (): Problem => new Problem('body_too_large', { detail: `The limit here is ${mostBytes} bytes.` });
  if (Number(request.headers.get('content-length')) > mostBytes) throw tooLarge();
  const chunks: Uint8Array[] = [];
  let size = 0;
  const collect = new WritableStream<Uint8Array>({
    write(chunk) {
      size += chunk.length;
      if (size > mostBytes) throw tooLarge();
      chunks.push(chunk);
    },
  });
  try {
    // Cancelling would close the connection before the refusal has been sent.
    await request.body?.pipeTo(collect, { preventCancel: true, signal: AbortSignal.timeout(deadlineSeconds * 1000) });
    return new TextDecoder('utf-8', { fatal: true }).decode(Buffer.concat(chunks));
  } catch (error) {
    if (error instanceof Problem) throw error;
    throw new Problem('invalid_input', {
      detail: `The body must be UTF-8, and arrive whole within ${deadlineSeconds} s.`,
    });
  }
}

function requireType(request: Request, wanted: string): void {
  if (request.headers.get('content-type')?.split(';')[0]?.trim().toLowerCase() === wanted) return;
  throw new Problem('unsupported_media_type', { detail: `Send it with Content-Type: ${wanted}.` });
}

/** No body at all counts as an empty object. */
export async function readJson(request: Request, mostBytes = defaultBodyBytes): Promise<Record<string, unknown>> {
  const text = await readText(request, mostBytes);
  if (text === '') return {};
  requireType(request, 'application/json');
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    // The parser's own message quotes the body.
    throw new Problem('invalid_input', { detail: 'The body is not valid JSON.' });
  }
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new Problem('invalid_input', { detail: 'The body must be a JSON object.' });
}

export async function readForm(request: Request, mostBytes = defaultBodyBytes): Promise<URLSearchParams> {
  const text = await readText(request, mostBytes);
  if (text !== '') requireType(request, 'application/x-www-form-urlencoded');
  return new URLSearchParams(text);
}
