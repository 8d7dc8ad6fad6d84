import { z } from 'zod';
import { leafSchema } from '../../kernel/audit-log/leaf.js';
import { keyedHash } from '../../platform/crypto/keyed-hash.js';

export const fileView = z.object({
  id: z.uuid(),
  name: z.string(),
  type: z.string().describe('The media type, judged by content.'),
  size: z.int(),
  sha256: z.string().describe('Of the bytes as submitted, in hex.'),
  sha512: z.string(),
  submittedBy: leafSchema.shape.actor,
  submittedAt: z.date(),
  // The default is for stored files and evidence bundles that do not have this field.
  requestedDocument: z
    .string()
    .nullable()
    .default(null)
    .describe('The label of the portal’s item that it was sent for.'),
});

export type FileView = z.output<typeof fileView>;

/**
 * The file's commitment in the audit log. It cannot confirm a guess without the salt, which is erased with the record.
 */
export function fileCommitment(
  file: Omit<FileView, 'submittedBy' | 'submittedAt' | 'requestedDocument'> & { salt: string },
): string {
  const { salt, id, name, type, size, sha256, sha512 } = file;
  return keyedHash(salt, 'file commitment', id, name, type, String(size), sha256, sha512).toString('base64url');
}
