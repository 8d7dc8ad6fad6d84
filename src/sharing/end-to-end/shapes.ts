import { z } from 'zod';
import { uuid } from '../../kernel/inputs.js';
import { schemaError } from '../../platform/schema-errors.js';
import { messages } from './messages.js';

export const maxChunks = 100_000;

export const oneStream = z.strictObject({ streamId: uuid });

const ageHeader = 'age-encryption.org/v1\n';

/** The server cannot check the recipient of an age file, but it can reject a value that is not encrypted. */
export const ageFile = z
  .base64(schemaError(messages('input.base64')))
  .max(8192)
  .refine(
    (text) => Buffer.from(text, 'base64').toString('latin1').startsWith(ageHeader),
    schemaError(messages('input.ageFile')),
  );

export const wrappedKey = ageFile.describe('The stream’s key as an age file, in base64.');

/** Pagination for lists that are ordered by position. */
export const numberedPage = z.strictObject({
  limit: z.coerce.number().int().min(1).max(1000).default(200),
  cursor: z
    .string()
    .regex(/^\d{1,9}$/, schemaError(messages('input.cursor')))
    .optional(),
});

export const nextAfter = (rows: readonly { position: number }[], limit: number): string | null =>
  rows.length > limit ? String(rows[limit - 1]?.position) : null;
