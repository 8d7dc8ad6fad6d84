import type { z } from 'zod';
import type { Message } from './catalogue.js';
import { messages } from './messages.js';

type Bound = z.core.$ZodIssueTooSmall | z.core.$ZodIssueTooBig;

function describeBound({ code, origin, inclusive }: Bound, limit: number): Message {
  const side = code === 'too_small' ? 'min' : 'max';
  if (origin === 'string') return messages(`input.${side}Length`, { limit });
  if (origin === 'array' || origin === 'set') return messages(`input.${side}Items`, { limit });
  return messages(inclusive === false ? `input.${side}Exclusive` : `input.${side}Value`, { limit });
}

const formats: Record<string, Message> = {
  number: messages('input.number'),
  int: messages('input.wholeNumber'),
  date: messages('input.date'),
  datetime: messages('input.date'),
  url: messages('input.webUrl'),
};

function describe(issue: z.core.$ZodIssue): Message {
  if (issue.input === undefined || issue.input === '') return messages('input.required');
  switch (issue.code) {
    case 'too_small':
      return describeBound(issue, Number(issue.minimum));
    case 'too_big':
      return describeBound(issue, Number(issue.maximum));
    case 'invalid_value':
      return messages('input.oneOf', { values: issue.values.map(String) });
    case 'invalid_type':
      return formats[issue.expected] ?? messages('input.invalid');
    case 'invalid_format':
      return formats[issue.format] ?? messages('input.invalid');
    default:
      return messages('input.invalid');
  }
}

/** Zod's own text is English, and written for programmers. The API keeps it, and pages say the same from the catalogue. */
export const messageOfIssue = (issue: z.core.$ZodIssue): Message => ({ ...describe(issue), apiText: issue.message });
