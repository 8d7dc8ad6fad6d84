import { IntlMessageFormat } from 'intl-messageformat';
import { expect, test } from 'vitest';
import { inProject } from '../../support/pack-cli.js';
import { inlineDetailsIn, inlineTextIn, isShownToPeople } from './inline-text.js';
import { filesIn, parsed } from './source.js';

const files = filesIn('src');
const catalogueFiles = files.filter(({ path }) => path.endsWith('/messages.ts'));
const modules = await Promise.all(catalogueFiles.map(({ path }) => import(inProject(path))));
const messages = modules
  .flatMap(Object.values)
  .flatMap(({ namespace, patterns }) =>
    Object.entries(patterns).map(([key, pattern]) => ({ namespace, key, pattern })),
  );

test('every message is valid ICU, under a key of its own', () => {
  const keys = messages.map(({ namespace, key }) => `${namespace}.${key}`);
  expect(keys).toContain('groups.list.title');
  expect(keys.filter((key, at) => keys.indexOf(key) !== at)).toEqual([]);
  for (const { key, pattern } of messages) expect(() => new IntlMessageFormat(pattern, 'en'), key).not.toThrow();
});

test('a number that can be 1 selects the plural of its noun', () => {
  const countedNoun =
    /\{(\w+)\} (?:other |running )?(?:people|approvals|bytes|chunks|files|records|seconds|servers)\b/g;
  const isLimit = (name = '') => name.startsWith('max');
  const wrong = messages.filter(({ pattern }) =>
    [...String(pattern).matchAll(countedNoun)].some(
      ([, name]) => !isLimit(name) && !String(pattern).includes(`{${name}, plural`),
    ),
  );
  expect(wrong).toEqual([]);
});

test('pages and browser scripts take their words from a catalogue', () => {
  const pages = files.filter(({ path }) => isShownToPeople(path));
  expect(pages.length).toBeGreaterThan(50);
  expect(pages.flatMap(inlineTextIn)).toEqual([]);
});

test('problems take their details from a catalogue', () => {
  expect(files.filter(({ path }) => !path.startsWith('src/client/')).flatMap(inlineDetailsIn)).toEqual([]);
});

test.each([
  ['<p>Hello there</p>', inlineTextIn],
  ['<Field label="Name" class="in line" />', inlineTextIn],
  ['<Table columns={{ Name: cell }} />', inlineTextIn],
  ["const title = isNew ? 'New group' : name;", inlineTextIn],
  ["new Problem('forbidden', { detail: 'No.' });", inlineDetailsIn],
  ["invalidField('name', 'required', 'is required');", inlineDetailsIn],
])('inline text is found in %s', (code, find) => {
  expect(find(parsed('page.tsx', code))).toHaveLength(1);
});
