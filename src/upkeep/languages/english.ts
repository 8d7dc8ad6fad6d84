import { definedPatterns, type Patterns } from '../../platform/messages/catalogue.js';
import { problemCatalogue } from '../../platform/problem-catalogue.js';

/** Every message of pages and mail, by its whole key, in the order of the keys. */
export function englishMessages(): Patterns {
  const titles = Object.entries(problemCatalogue).map(([code, [, title]]) => [`problems.${code}`, title] as const);
  return Object.fromEntries([...definedPatterns(), ...titles].sort(([a], [b]) => (a < b ? -1 : 1)));
}
