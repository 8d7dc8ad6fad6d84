import type { FieldError } from '../../platform/input-error-codes.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { Problem } from '../../platform/problem.js';
import { messages } from '../messages.js';
import type { Labels } from './labels.js';
import type { Fields } from './page-state.js';

const maxListedErrors = 10;

function describeWait(code: 'locked' | 'rate_limited', seconds: number): Message {
  return seconds > 90
    ? messages(`wait.${code}.minutes`, { count: Math.ceil(seconds / 60) })
    : messages(`wait.${code}.seconds`, { count: seconds });
}

/** The name of the control that a path belongs to: `url` for `destination.url`, and `items` for `items.0.label`. */
const controlOf = ({ path }: FieldError): string => path.replace(/\.\d+(\..*)?$/, '').replace(/.*\./, '');

/** Names each field by its label on the page, and never by its path. */
function listFieldErrors(errors: readonly FieldError[], labels: Labels): Message {
  return errors
    .slice(0, maxListedErrors)
    .map((error) => {
      const field = labels.get(controlOf(error)) ?? messages('problem.unnamedField');
      return messages('problem.fieldError', { field, reason: error.detail });
    })
    .reduce((earlier, next) => messages('problem.errorList', { earlier, next }));
}

/** People cannot correct a hidden field, nor anything on a page without controls, such as a part of its address. */
function explainFieldErrors(errors: readonly FieldError[], fields: Fields, labels: Labels = new Map()): Message {
  const isHidden = (name: string): boolean => fields[name] !== undefined && !labels.has(name);
  const correctable = labels.size === 0 ? [] : errors.filter((error) => !isHidden(controlOf(error)));
  if (correctable.length === 0) return messages('problem.invalidRequest');
  return messages('problem.invalidInput', { errors: listFieldErrors(correctable, labels) });
}

/** The message that a page shows for a problem. */
export function explain(problem: Problem, fields: Fields = {}, labels?: Labels): Message {
  const { code, detail, explanation, fieldErrors, retryAfterSeconds } = problem;
  if (code === 'invalid_credentials' && fields.email === undefined) return messages('problem.wrongPassword');
  if ((code === 'locked' || code === 'rate_limited') && retryAfterSeconds !== undefined) {
    return describeWait(code, retryAfterSeconds);
  }
  if (code === 'invalid_input' && detail) {
    if (fieldErrors.length > 0) return explainFieldErrors(fieldErrors, fields, labels);
    return messages('problem.invalidInput', { errors: explanation });
  }
  // The titles of these say what to do next, which their details do not.
  return code === 'unknown_host' || retryAfterSeconds !== undefined ? new Problem(code).explanation : explanation;
}
