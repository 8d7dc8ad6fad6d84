import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { translatedLanguages } from '../../../src/platform/messages/languages.js';
import { allParts, parsePattern, placeholdersOf } from '../../../src/platform/messages/pattern.js';
import { filesIn } from '../../cross-cutting/structure/source.js';
import { runCli } from '../../support/cli.js';
import { inProject } from '../../support/pack-cli.js';

const english: Record<string, string> = JSON.parse((await runCli('messages export')).stdout);
const translationInto = (tag: string): Record<string, string> =>
  JSON.parse(readFileSync(inProject(`locales/${tag}.json`), 'utf8'));

function pluralMistakes(pattern: string, tag: string): string[] {
  return allParts(parsePattern(pattern)).flatMap((part) => {
    if (!('pluralType' in part)) return [];
    const rules = new Intl.PluralRules(tag, { type: part.pluralType });
    const valid: string[] = rules.resolvedOptions().pluralCategories;
    const given = Object.keys(part.options).filter((option) => !option.startsWith('='));
    const uncovered = [0, 1, 2, 3, 11, 100].filter((n) => !part.options[`=${n}`] && !part.options[rules.select(n)]);
    return [
      ...given.filter((one) => !valid.includes(one)).map((one) => `has ${one}`),
      ...uncovered.map((n) => `lacks ${rules.select(n)}`),
    ];
  });
}

/** The options of each `select`, which the code passes by name. */
const choicesOf = (pattern: string): Set<string> =>
  new Set(
    allParts(parsePattern(pattern)).flatMap((part) =>
      'options' in part && !('pluralType' in part)
        ? Object.keys(part.options).map((one) => `${part.value} ${one}`)
        : [],
    ),
  );

test('the export holds every catalogue of pages and mail', async () => {
  const files = filesIn('src').filter(({ path }) => path.endsWith('/messages.ts') && !path.includes('library/'));
  const catalogues = (await Promise.all(files.map(({ path }) => import(inProject(path))))).flatMap(Object.values);
  const keys = catalogues.flatMap(({ namespace, patterns }) =>
    Object.keys(patterns).map((key) => `${namespace}.${key}`),
  );
  expect(keys.filter((key) => !(key in english))).toEqual([]);
});

test('each shipped language has a file', () => {
  expect(readdirSync(inProject('locales')).sort()).toEqual(translatedLanguages.map((tag) => `${tag}.json`).sort());
});

test.each(translatedLanguages)(
  '%s keeps the arguments, tags and choices of English, and has its own plural forms',
  (tag) => {
    for (const [key, pattern] of Object.entries(translationInto(tag))) {
      const source = english[key];
      expect.soft(source, `${key} is not a message`).toBeDefined();
      if (source === undefined) continue;
      expect.soft(() => parsePattern(pattern), key).not.toThrow();
      expect.soft(placeholdersOf(pattern), key).toEqual(placeholdersOf(source));
      expect.soft(choicesOf(pattern), key).toEqual(choicesOf(source));
      expect.soft(pluralMistakes(pattern, tag), key).toEqual([]);
    }
  },
);

test.each(translatedLanguages)('%s has every message', (tag) => {
  const translation = translationInto(tag);
  expect(Object.keys(english).filter((key) => !(key in translation))).toEqual([]);
});

test('no English message has changed since it was translated: revise locales/, then run with --update', async () => {
  const lines = Object.entries(english).map(([key, pattern]) => `${key} ${hash('sha256', pattern).slice(0, 8)}\n`);
  await expect(lines.join('')).toMatchFileSnapshot('translated-from.txt');
});
