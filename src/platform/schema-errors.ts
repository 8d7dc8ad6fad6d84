import type { z } from 'zod';
import { inexactNumber, isInexact } from './exact-number.js';
import type { FieldError, InputErrorCode } from './input-error-codes.js';
import { formatPath, maxInputErrors } from './input-errors.js';
import type { Message } from './messages/catalogue.js';
import { formatMessage } from './messages/format.js';
import { messages } from './messages/messages.js';
import { messageOfIssue } from './messages/zod-issues.js';

const byEnglishText = new Map<string, Message>();

/**
 * A message for a schema's check. Zod keeps only text, so this maps the text back to its message. The map is never
 * cleared: where a parameter comes from the input, add a custom issue with `params: { message }` instead.
 */
export function schemaError(message: Message): string {
  const text = formatMessage(message);
  byEnglishText.set(text, message);
  return text;
}

const codes: Partial<Record<z.core.$ZodIssue['code'], InputErrorCode>> = {
  invalid_type: 'invalid_type',
  too_small: 'too_small',
  too_big: 'too_large',
};

const unknownField = (path: readonly PropertyKey[]): FieldError => ({
  path: formatPath(path),
  code: 'unknown_field',
  detail: messages('input.unknownField'),
});

/** The issue must come from a parse with `reportInput`. */
export function errorsOfIssue(issue: z.core.$ZodIssue): FieldError[] {
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.slice(0, maxInputErrors).map((key) => unknownField([...issue.path, key]));
  }
  const path = formatPath(issue.path);
  if (
    isInexact(issue.input) ||
    (issue.code === 'invalid_type' && 'received' in issue && issue.received === 'Infinity')
  ) {
    return [{ path, code: 'inexact_number', detail: inexactNumber }];
  }
  const code = issue.input === undefined ? 'required' : (codes[issue.code] ?? 'invalid_value');
  const given: Message | undefined = issue.code === 'custom' ? issue.params?.message : undefined;
  return [{ path, code, detail: given ?? byEnglishText.get(issue.message) ?? messageOfIssue(issue) }];
}

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

/** Zod leaves the key `__proto__` out of each object that it copies, and does not report that. */
export function findDroppedKey(input: unknown, output: unknown): PropertyKey[] | undefined {
  if (input === output || !isObject(input) || !isObject(output)) return undefined;
  if (Object.hasOwn(input, '__proto__')) return ['__proto__'];
  for (const key of Object.keys(output)) {
    const rest = findDroppedKey(input[key], output[key]);
    if (rest) return [Array.isArray(output) ? Number(key) : key, ...rest];
  }
  return undefined;
}
