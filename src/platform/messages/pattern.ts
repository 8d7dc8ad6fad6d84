import { IntlMessageFormat } from 'intl-messageformat';

/** A part of a parsed ICU pattern: text, an argument, a choice between options, or a tag. */
export type Part = ReturnType<IntlMessageFormat['getAst']>[number];

const [literal, plainArgument] = [0, 1] as const;

/** Throws a SyntaxError if the pattern is not valid. */
export const parsePattern = (pattern: string): Part[] => new IntlMessageFormat(pattern, 'en').getAst();

function branchesOf(part: Part): Part[][] {
  if ('options' in part) return Object.values(part.options).map(({ value }) => value);
  return 'children' in part ? [part.children] : [];
}

/** Each part of a pattern, at any depth. */
export const allParts = (parts: Part[]): Part[] =>
  parts.flatMap((part) => [part, ...branchesOf(part).flatMap(allParts)]);

function placeholderOf(part: Part): string[] {
  if (part.type === literal || !('value' in part)) return [];
  return 'children' in part ? [`<${part.value}>`] : [`{${part.value}}`];
}

/** The arguments and tags that a pattern uses, such as `{name}` and `<link>`. */
export const placeholdersOf = (pattern: string): string[] =>
  [...new Set(allParts(parsePattern(pattern)).flatMap(placeholderOf))].sort();

/**
 * Puts each argument between Unicode's isolate marks, in place. Right-to-left text would otherwise reorder the parts of
 * an address or a code.
 */
export function isolateArguments(parts: Part[]): void {
  for (const branch of parts.flatMap(branchesOf)) isolateArguments(branch);
  const isolate = (part: Part): Part[] =>
    part.type === plainArgument
      ? [{ type: literal, value: '\u2068' }, part, { type: literal, value: '\u2069' }]
      : [part];
  parts.splice(0, parts.length, ...parts.flatMap(isolate));
}
