import type { Child } from 'hono/jsx';
import type { Catalogue, Patterns } from '../../platform/messages/catalogue.js';
import { type Translator, translator } from '../../platform/messages/format.js';
import type { Locale } from '../../platform/messages/locale.js';
import { usePage } from './page-state.js';

export type PageTranslator<Known extends Patterns> = Translator<Known, Child>;

/** For a page's own function, which has the request. */
export const translatorFor = <Known extends Patterns>(
  { locale }: { locale: Locale },
  catalogue: Catalogue<Known>,
): PageTranslator<Known> => translator(catalogue, locale);

/** For a component. It works only while the page is being rendered. */
export const useTranslator = <Known extends Patterns>(catalogue: Catalogue<Known>): PageTranslator<Known> =>
  translatorFor(usePage(), catalogue);
