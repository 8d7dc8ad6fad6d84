import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { z } from 'zod';
import { readForm } from '../web/request/body.js';

const pathOnThisOrigin = /^\/(?![/\\])[!-~]*$/;

export const pendingFormSchema = z.object({
  /** Names this submission, so that it is delivered at most once. */
  id: z.uuid(),
  target: z.string().regex(pathOnThisOrigin),
  fields: z.array(z.tuple([z.string(), z.string()])),
});

/** An app's form submission that is waiting for step-up or sign-in. */
export type PendingForm = z.output<typeof pendingFormSchema>;

const maxBytes = 64 * 1024;

/** Returns undefined unless a page can resubmit the form unchanged: it must be URL-encoded, small and UTF-8. */
export async function readPendingForm(req: IncomingMessage): Promise<PendingForm | undefined> {
  const { url: target = '', method, headers } = req;
  const type = headers['content-type'] ?? '';
  const isSmallForm =
    /^application\/x-www-form-urlencoded/i.test(type) && Number(headers['content-length']) <= maxBytes;
  if (method !== 'POST' || !isSmallForm || !pathOnThisOrigin.test(target)) return undefined;
  const init = { method, headers: { 'content-type': type }, body: Readable.toWeb(req), duplex: 'half' };
  const form = await readForm(new Request('http://localhost', init as RequestInit), maxBytes).catch(() => undefined);
  const fields = form && [...form];
  // Text in another encoding decodes to U+FFFD, and HTML cannot contain a NUL.
  const isIntact = fields?.flat().every((text) => !text.includes('\uFFFD') && !text.includes('\0'));
  return fields && isIntact ? { id: randomUUID(), target, fields } : undefined;
}
