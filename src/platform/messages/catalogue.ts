/** ICU MessageFormat patterns in English, by key. */
export type Patterns = Readonly<Record<string, string>>;

/** A list is joined as the reader's language joins lists. */
export type Value = string | number | boolean | Date | readonly string[] | Message;

/** A text that is not formatted yet, so that it can still be shown in any language. */
export interface Message {
  /** The catalogue's name and the key in it, such as `groups.nameTaken`. */
  key: string;
  pattern: string;
  params: Readonly<Record<string, Value>>;
  /** What the API and the command line say instead. */
  apiText?: string;
}

// These three read a pattern at compile time. In text, `{` opens an argument; among a plural's or a select's options,
// it opens text. `}` does the reverse.
type InText<Rest, Found> = Rest extends `${infer Before}{${infer After}`
  ? Before extends `${string}}${infer Between}`
    ? InOptions<`${Between}{${After}`, Found>
    : InArgument<After, Found>
  : Found;

type InArgument<Rest, Found> = Rest extends `${infer Head}}${infer After}`
  ? Head extends `${infer Name}, ${infer Format}`
    ? Format extends `${'plural' | 'select' | 'selectordinal'},${string}`
      ? InOptions<Rest, Found | Name>
      : InText<After, Found | Name>
    : InText<After, Found | Head>
  : Found;

type InOptions<Rest, Found> = Rest extends `${infer Before}{${infer After}`
  ? Before extends `${string}}${infer Between}`
    ? InText<`${Between}{${After}`, Found>
    : InText<After, Found>
  : Found;

/** The names of a pattern's arguments. */
export type ArgumentsOf<Pattern> = InText<Pattern, never>;

/** The names of a pattern's tags, such as `link` in `<link>Sign in</link>`. */
export type TagsOf<Pattern> = Pattern extends `${string}</${infer Tag}>${infer Rest}` ? Tag | TagsOf<Rest> : never;

/** A pattern with arguments must be given all of them. */
export type ParamsFor<Pattern> = [ArgumentsOf<Pattern>] extends [never]
  ? []
  : [params: Record<ArgumentsOf<Pattern>, Value>];

/** The messages of one feature. Calling it gives a `Message`; `translator` in format.ts gives text. */
export interface Catalogue<Known extends Patterns = Patterns> {
  <Key extends keyof Known & string>(key: Key, ...params: ParamsFor<Known[Key]>): Message;
  namespace: string;
  patterns: Known;
}

const defined = new Map<string, string>();

export function defineMessages<const Known extends Patterns>(namespace: string, patterns: Known): Catalogue<Known> {
  for (const [key, pattern] of Object.entries(patterns)) defined.set(`${namespace}.${key}`, pattern);
  const message = (key: string, params: Message['params'] = {}): Message => ({
    key: `${namespace}.${key}`,
    pattern: patterns[key] as string,
    params,
  });
  return Object.assign(message, { namespace, patterns }) as Catalogue<Known>;
}

/** The patterns of the catalogues that are loaded, by whole key. */
export const definedPatterns = (): ReadonlyMap<string, string> => defined;

/** Looks up a key that was passed as text, such as in a URL. It searches only the catalogues that are loaded. */
export function findMessage(key: string, params: Message['params'] = {}): Message | undefined {
  const pattern = defined.get(key);
  return pattern === undefined ? undefined : { key, pattern, params };
}

/** For text that is not ours to translate, such as a library's or another server's. */
export const verbatim = (text: string): Message => ({ key: 'verbatim', pattern: '{text}', params: { text } });
