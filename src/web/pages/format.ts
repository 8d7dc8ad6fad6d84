import type { Message } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import type { Locale } from '../../platform/messages/locale.js';
import { messages } from '../messages.js';
import { usePage } from './page-state.js';

export const shortId = (id: string): string => id.slice(0, 8);

/** A name that nobody chose is stored in English, and shown in the reader's language. */
export function translateDefault(stored: string, fallback: Message, locale: Locale = usePage().locale): string {
  return stored === formatMessage(fallback) ? formatMessage(fallback, locale) : stored;
}

const sizeKeys = ['size.bytes', 'size.kibibytes', 'size.mebibytes', 'size.gibibytes'] as const;

/** Outside a component, pass the request's locale. */
export function formatSize(bytes: number, locale: Locale = usePage().locale): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return formatMessage(messages(sizeKeys[power] ?? 'size.bytes', { size: bytes / 1024 ** power }), locale);
}
