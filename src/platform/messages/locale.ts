/** A message as one language has it. */
export interface Translation {
  pattern: string;
  /** The language that it is written in, whose plural rules apply. It differs from the locale's after a fallback. */
  tag: string;
}

/** A language as one installation speaks it, with the operator's own messages. */
export interface Locale {
  /** BCP 47, such as `de` or `pt-BR`. */
  tag: string;
  direction: 'ltr' | 'rtl';
  /** Undefined where the catalogue's English applies. */
  find(key: string): Translation | undefined;
}

/** The catalogues as they are written. The API and the command line use it, whatever the operator overrides. */
export const sourceLocale: Locale = { tag: 'en', direction: 'ltr', find: () => undefined };

const rightToLeftScripts = ['Adlm', 'Arab', 'Hebr', 'Nkoo', 'Rohg', 'Syrc', 'Thaa'];

export const directionOf = (tag: string): Locale['direction'] =>
  rightToLeftScripts.includes(new Intl.Locale(tag).maximize().script ?? '') ? 'rtl' : 'ltr';

/** The tag and its shorter forms, such as `zh-Hant-TW`, `zh-Hant` and `zh` (RFC 4647, section 3.4). */
export const fallbacksOf = (tag: string): string[] =>
  tag.split('-').map((_, dropped, subtags) => subtags.slice(0, subtags.length - dropped).join('-'));

/** A language's name in that language, as a list of languages shows it. */
export function nativeName(tag: string): string {
  const name = new Intl.DisplayNames(tag, { type: 'language' }).of(tag) ?? tag;
  return name.replace(/^./u, (initial) => initial.toLocaleUpperCase(tag));
}

/** RFC 5646, section 4.4.1. */
export const maxTagLength = 35;

const maxHeaderLength = 500;
const languageRange = /^\s*([a-z]{2,3}(?:[-_][a-z\d]{1,8})*)\s*(?:;\s*q\s*=\s*(0(?:\.\d*)?|1(?:\.0*)?)\s*)?$/i;

/** The languages of an Accept-Language header, best first. Entries that cannot be read are ignored. */
export function parseAcceptLanguage(header = ''): string[] {
  return header
    .slice(0, maxHeaderLength)
    .split(',')
    .flatMap((entry) => {
      const [, tag, quality = '1'] = languageRange.exec(entry) ?? [];
      return tag && Number(quality) > 0 ? [{ tag: tag.replaceAll('_', '-'), quality: Number(quality) }] : [];
    })
    .sort((a, b) => b.quality - a.quality)
    .map(({ tag }) => tag);
}
