import { z } from 'zod';
import { decryptDetails } from '../../kernel/audit-log/details.js';
import { leafSchema } from '../../kernel/audit-log/leaf.js';
import { logKeys } from '../../kernel/audit-log/log-keys.js';
import type { Tx } from '../../kernel/context.js';
import { formatMessage } from '../../platform/messages/format.js';
import { Problem } from '../../platform/problem.js';
import { eventSchema } from '../log/range.js';
import { messages } from './messages.js';
import { type Search, searchLog } from './search.js';
import { sentenceOf } from './sentence.js';

export const entrySchema = eventSchema.extend({
  sentence: z.string(),
  details: z.record(z.string(), z.string().optional()).nullable(),
});

export type Entry = z.output<typeof entrySchema>;

/** Refuses a page that holds an altered entry. */
export async function findEntries(tx: Tx, search: Search): Promise<{ items: Entry[]; next: number | null }> {
  const { rows, next } = await searchLog(tx, search);
  const { sealedMac } = await logKeys(tx);
  const altered = rows.find(({ position, id, leaf, mac }) => !sealedMac(position, id, leaf).equals(mac));
  if (altered) {
    const detail = messages('error.entryAltered', { position: altered.position });
    throw new Problem('verification_failed', { detail });
  }
  const leaves = rows.map(({ position, leaf }) => ({ ...leafSchema.parse(JSON.parse(leaf)), position }));
  const details = await decryptDetails(tx, leaves);
  const items = leaves.map((leaf, at) =>
    entrySchema.parse({
      ...leaf,
      sentence: formatMessage(sentenceOf(tx.services.features, leaf)),
      details: details[at],
    }),
  );
  return { items, next };
}
