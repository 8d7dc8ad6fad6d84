import type { Problem } from '../../../base/problem.js';
import type { Fields } from './scene.js';

function spanOf(seconds: number): string {
  const [count, unit] = seconds > 90 ? [Math.ceil(seconds / 60), 'minute'] : [seconds, 'second'];
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}

/** A refusal in words for a person. */
export function explain({ code, title, detail, retryAfterSeconds }: Problem, fields: Fields = {}): string {
  if (code === 'invalid_credentials' && fields.email === undefined) return 'That is not your current password.';
  if (retryAfterSeconds !== undefined) return title.replace('later', `in ${spanOf(retryAfterSeconds)}`);
  if (code === 'invalid_input' && detail) return `Check what you entered (${detail}).`;
  return detail && code !== 'unknown_host' ? detail : title;
}
