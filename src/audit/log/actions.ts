import { auditActionsOf, type Feature } from '../../kernel/feature.js';
import { likelySpelling } from '../../platform/config/suggest.js';
import { appPrefix } from './app-entry.js';

/** A pattern is an action's name, or the start of one with a star after it. */
export const matchesAction = (pattern: string, action: string): boolean =>
  pattern.endsWith('*') ? action.startsWith(pattern.slice(0, -1)) : action === pattern;

/** Whether any entry could match. Apps do not declare their actions, so every name with their prefix could. */
export const isKnownAction = (features: readonly Feature[], pattern: string): boolean =>
  pattern.startsWith(appPrefix) ||
  [appPrefix, ...auditActionsOf(features)].some((action) => matchesAction(pattern, action));

/** The action or pattern that an unknown one most likely misspells. */
export function likelyAction(features: readonly Feature[], pattern: string): string | undefined {
  const actions = auditActionsOf(features);
  return likelySpelling(pattern, [...actions, ...actions.map((action) => action.replace(/\..*/, '.*'))]);
}
