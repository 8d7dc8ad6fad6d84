import { type Locale, parseAcceptLanguage } from '../../platform/messages/locale.js';
import type { Incoming } from './incoming.js';

/** The languages that the browser asks for, best first. */
export const browserLanguages = (incoming: Incoming): string[] =>
  parseAcceptLanguage(incoming.header('accept-language'));

export const localeOf = (incoming: Incoming): Locale & string =>
  incoming.services.languages.choose([incoming.accountLanguage, ...browserLanguages(incoming)]) as Locale & string;
