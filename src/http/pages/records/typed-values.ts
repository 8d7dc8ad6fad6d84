import { Problem } from '../../../base/problem.js';
import { sha256 } from '../../../crypto/keyed-hash.js';
import type { Fields } from '../kit/scene.js';
import type { ShownField } from './place.js';

// Between a field's value and the text in its input.

const fitsOnALine = (item: unknown): boolean => typeof item !== 'string' || /^[^\s[]([^\r\n]*\S)?$/.test(item);

/** A list has an item a line, unless that would change it. Then it is JSON. */
export function textOf({ type, list }: ShownField, value: unknown): string {
  if (value === undefined) return '';
  if (type === 'json' || (Array.isArray(value) && !value.every(fitsOnALine))) return JSON.stringify(value, null, 2);
  return list && Array.isArray(value) ? value.join('\n') : String(value);
}

/** What cannot be converted is passed on as text, for the operation to refuse by the field's name. */
export function itemOf({ type }: ShownField, text: string): unknown {
  if (type === 'number') return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : text;
  if (type === 'boolean') return /^(true|yes)$/i.test(text) || (/^(false|no)$/i.test(text) ? false : text);
  return text;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** An emptied input removes the value. */
function valueIn(field: ShownField, text: string): unknown {
  if (text.trim() === '') return null;
  if (field.type === 'json') {
    const value = parsed(text);
    if (value === undefined) throw new Problem('invalid_input', { detail: `${field.name}: is not valid JSON` });
    return value;
  }
  if (!field.list) return itemOf(field, text);
  const [whole, lines] = [parsed(text), text.split('\n').map((line) => line.trim())];
  return Array.isArray(whole) ? whole : lines.filter(Boolean).map((line) => itemOf(field, line));
}

/** Browsers send every line break as CR LF, and show NUL as U+FFFD. */
const asSentBack = (text: string): string => text.replace(/\r\n?/g, '\n').replaceAll('\0', '\uFFFD');

/** Goes into the form beside each input, so that what was left alone can be told from what was changed. */
export const fingerprintOf = (text: string): string => sha256(asSentBack(text)).toString('base64url');

export function wasChanged(sent: Fields, { name }: ShownField): boolean {
  const text = sent[`value.${name}`];
  return text !== undefined && fingerprintOf(text) !== (sent[`was.${name}`] ?? fingerprintOf(''));
}

/** Only what the person changed. The input of a masked or withheld value starts empty, so it is never written back. */
export function changesIn(sent: Fields, fields: readonly ShownField[]): Record<string, unknown> {
  const changed = fields.filter((field) => wasChanged(sent, field));
  return Object.fromEntries(
    changed.map((field) => [field.name, valueIn(field, asSentBack(sent[`value.${field.name}`] ?? ''))]),
  );
}
