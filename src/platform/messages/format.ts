import { IntlMessageFormat } from 'intl-messageformat';
import type { ArgumentsOf, Catalogue, Message, ParamsFor, Patterns, TagsOf, Value } from './catalogue.js';
import { type Locale, sourceLocale, type Translation } from './locale.js';
import { isolateArguments } from './pattern.js';

/** `{at, time, utc}` gives the date and the time, and names the zone. */
const formats = {
  time: {
    utc: {
      year: 'numeric',
      month: 'short',
      day: 'numeric',
      hour: 'numeric',
      minute: '2-digit',
      timeZone: 'UTC',
      timeZoneName: 'short',
    },
  },
} as const;

/** Bounded by the number of messages and locales. */
const compiled = new WeakMap<Locale, Map<string, IntlMessageFormat>>();

function compile(key: string, { pattern, tag }: Translation, locale: Locale): IntlMessageFormat {
  const formatters = compiled.get(locale) ?? new Map<string, IntlMessageFormat>();
  const known = formatters.get(key);
  if (known) return known;
  const formatter = new IntlMessageFormat(pattern, tag, formats);
  if (locale.direction === 'rtl') isolateArguments(formatter.getAst());
  compiled.set(locale, formatters.set(key, formatter));
  return formatter;
}

const isMessage = (value: unknown): value is Message =>
  typeof value === 'object' && value !== null && 'pattern' in value;

function toArgument(value: unknown, locale: Locale): unknown {
  if (isMessage(value)) return formatMessage(value, locale);
  if (!Array.isArray(value)) return value;
  // Outside English, a list of units may have no commas.
  return new Intl.ListFormat(locale.tag, { type: locale.tag === sourceLocale.tag ? 'unit' : 'conjunction' }).format(
    value,
  );
}

function format({ key, pattern, params, apiText }: Message, locale: Locale): unknown {
  if (apiText !== undefined && locale === sourceLocale) return apiText;
  const translation = locale.find(key) ?? { pattern, tag: sourceLocale.tag };
  if (!/[{<']/.test(translation.pattern)) return translation.pattern;
  const values = Object.entries(params).map(([name, value]) => [name, toArgument(value, locale)]);
  return compile(key, translation, locale).format(Object.fromEntries(values));
}

/** Parameters are inserted as they are, and never read as a pattern. */
export const formatMessage = (message: Message, locale: Locale = sourceLocale): string =>
  String(format(message, locale));

type RichParams<Pattern, Node> = Record<ArgumentsOf<Pattern>, Value | Node> &
  Record<TagsOf<Pattern>, (content: Node[]) => Node>;

/** Gives the messages of one catalogue in one language. */
export interface Translator<Known extends Patterns, Node = never> {
  <Key extends keyof Known & string>(key: Key, ...params: ParamsFor<Known[Key]>): string;
  /** For a sentence with markup in it. An argument may be an element, and each tag takes a function that wraps its content. */
  rich<Key extends keyof Known & string>(key: Key, params: RichParams<Known[Key], Node>): Node[];
}

export function translator<Known extends Patterns, Node = never>(
  catalogue: Catalogue<Known>,
  locale: Locale = sourceLocale,
): Translator<Known, Node> {
  const messageOf = catalogue as unknown as (key: string, params?: object) => Message;
  const text = (key: string, params?: object): string => formatMessage(messageOf(key, params), locale);
  const rich = (key: string, params: object): unknown[] => [format(messageOf(key, params), locale)].flat();
  return Object.assign(text, { rich }) as Translator<Known, Node>;
}
