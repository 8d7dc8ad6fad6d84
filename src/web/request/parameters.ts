import { z } from 'zod';
import type { FieldError } from '../../platform/input-error-codes.js';
import { formatPath, invalidInput } from '../../platform/input-errors.js';
import { messages } from '../messages.js';

function groupByName(parameters: URLSearchParams): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const [name, value] of parameters) {
    const values = groups.get(name);
    if (values) values.push(value);
    else groups.set(name, [value]);
  }
  return groups;
}

/** The same value twice is not ambiguous, so it counts as one. */
function toSingleValues(groups: Iterable<[string, string[]]>): Record<string, string> {
  const errors: FieldError[] = [];
  const entries = [...groups].map(([name, [first = '', ...rest]]) => {
    if (rest.some((value) => value !== first)) {
      errors.push({ path: formatPath([name]), code: 'duplicate', detail: messages('input.duplicate') });
    }
    return [name, first];
  });
  if (errors.length > 0) throw invalidInput(errors);
  return Object.fromEntries(entries);
}

/** A query or form in which no parameter is a list. */
export const singleValues = (parameters: URLSearchParams): Record<string, string> =>
  toSingleValues(groupByName(parameters));

function takesList(schema: unknown): boolean {
  if (schema instanceof z.ZodUnion) return schema.options.some(takesList);
  if (schema instanceof z.ZodPipe) return takesList(schema.in);
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault) return takesList(schema.unwrap());
  return schema instanceof z.ZodArray;
}

/** A query as the input of an operation. A parameter may be repeated where `input` takes a list. */
export function queryInput(parameters: URLSearchParams, input: z.ZodType): Record<string, string | string[]> {
  if (parameters.size === 0) return {};
  const shape = input instanceof z.ZodObject ? input.shape : {};
  const groups = [...groupByName(parameters)];
  const isList = ([name, values]: [string, string[]]): boolean => values.length > 1 && takesList(shape[name]);
  return { ...toSingleValues(groups.filter((group) => !isList(group))), ...Object.fromEntries(groups.filter(isList)) };
}
