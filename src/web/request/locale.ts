import { type Locale, maxTagLength, parseAcceptLanguage, sourceLocale } from '../../platform/messages/locale.js';
import { readCookie } from '../cookies.js';
import type { Incoming } from './incoming.js';

/** The languages that the browser asks for, best first. */
export function browserLanguages(incoming: Incoming): string[] {
  const chosen = readCookie(incoming, 'language')?.slice(0, maxTagLength);
  return [...(chosen ? [chosen] : []), ...parseAcceptLanguage(incoming.header('accept-language'))];
}

export const localeOf = (incoming: Incoming): Locale =>
  incoming.services.languages.choose([incoming.accountLanguage, ...browserLanguages(incoming)]);

/** A page's script names the page's language in this header, to get errors that it can show. */
export function scriptLocaleOf({ services, header }: Incoming): Locale {
  const language = header('wardkeep-page-language')?.slice(0, maxTagLength);
  return language ? services.languages.choose([language]) : sourceLocale;
}
