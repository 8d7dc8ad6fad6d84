import { readFileSync } from 'node:fs';
import { OperatorError } from '../operator-error.js';
import { packageFile } from '../package-files.js';
import type { Patterns } from './catalogue.js';
import { directionOf, fallbacksOf, type Locale, sourceLocale, type Translation } from './locale.js';

/** Each has a file in `locales/`. */
export const translatedLanguages: readonly string[] = ['de', 'fr', 'es', 'ja', 'ar'];

/** The languages that one installation offers. */
export interface Languages {
  tags: readonly string[];
  /** The best match for the first of `wanted` that has one, or else the default language. */
  choose(wanted: readonly (string | null | undefined)[]): Locale;
}

const readShipped = (tag: string): Patterns =>
  translatedLanguages.includes(tag) ? JSON.parse(readFileSync(packageFile(`locales/${tag}.json`), 'utf8')) : {};

/** The operator's messages come before the shipped ones, and a region's before its language's. English comes last. */
function mergeTranslations(wanted: string, own: ReadonlyMap<string, Patterns>): Map<string, Translation> {
  const merged = new Map<string, Translation>();
  const add = (patterns: Patterns, tag: string): void => {
    for (const [key, pattern] of Object.entries(patterns)) merged.set(key, { pattern, tag });
  };
  add(own.get(sourceLocale.tag) ?? {}, sourceLocale.tag);
  for (const tag of fallbacksOf(wanted).reverse()) add({ ...readShipped(tag), ...own.get(tag) }, wanted);
  return merged;
}

/** Reads no file until the first message is needed. */
function createLocale(tag: string, own: ReadonlyMap<string, Patterns>): Locale {
  let translations: Map<string, Translation> | undefined;
  return {
    tag,
    direction: directionOf(tag),
    find(key) {
      translations ??= mergeTranslations(tag, own);
      return translations.get(key);
    },
  };
}

/** `own` holds the operator's messages, by language. */
export function createLanguages(defaultTag: string, own: ReadonlyMap<string, Patterns>): Languages {
  const tags = [...new Set([sourceLocale.tag, ...translatedLanguages, ...own.keys()])];
  const locales = new Map(tags.map((tag) => [tag.toLowerCase(), createLocale(tag, own)]));
  const defaultLocale = locales.get(defaultTag.toLowerCase());
  if (!defaultLocale) {
    throw new OperatorError(
      `languages.default is ${defaultTag}, which has no messages. Use one of ${tags.join(', ')}, or add a file to languages.folder.`,
    );
  }

  /** `de-AT` finds `de`. Failing that, another region is better than another language, so `pt-PT` finds `pt-BR`. */
  function match(wanted: string): Locale | undefined {
    const fallbacks = fallbacksOf(wanted.toLowerCase());
    const found =
      fallbacks.find((tag) => locales.has(tag)) ??
      [...locales.keys()].find((tag) => tag.startsWith(`${fallbacks.at(-1)}-`));
    return found === undefined ? undefined : locales.get(found);
  }

  return { tags, choose: (wanted) => wanted.map((tag) => tag && match(tag)).find(Boolean) || defaultLocale };
}
