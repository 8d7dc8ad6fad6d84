import { findMessage } from '../../../platform/messages/catalogue.js';
import type { Locale } from '../../../platform/messages/locale.js';
import { translateDefault } from '../../../web/pages/format.js';
import { messages } from '../messages.js';

export function factorName({ kind, name }: { kind: string; name: string }, locale: Locale): string {
  const fallback = findMessage(`${messages.namespace}.defaultName.${kind}`);
  return fallback ? translateDefault(name, fallback, locale) : name;
}
