import { sourceLocale } from '../../platform/messages/locale.js';

/** Alphabetical order in which Ł sorts with L, and "Team 2" comes before "Team 10". */
export const compareNames: (one: string, other: string) => number = new Intl.Collator(sourceLocale.tag, {
  numeric: true,
}).compare;

/** The lower-case letters that Unicode does not decompose, as people type them on a keyboard without them. */
const plainLetters: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  þ: 'th',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ɗ: 'd',
  ɖ: 'd',
  ɓ: 'b',
  ƙ: 'k',
  ħ: 'h',
  ı: 'i',
  ŧ: 't',
  ŋ: 'n',
  ə: 'e',
  ɛ: 'e',
  ɔ: 'o',
  ς: 'σ',
};

/** Removes what a search ignores: case, accents, apostrophes and the kind of dash. The result is never stored. */
export const foldForSearch = (text: string): string =>
  text
    .replace(/['`´‘’‛′＇ʹʻʼʾʿ]/g, '')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\p{M}\p{Cf}]/gu, '')
    .replace(/\p{Pd}/gu, ' ')
    .replace(/\P{ASCII}/gu, (letter) => plainLetters[letter] ?? letter);
