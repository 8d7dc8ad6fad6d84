import { createContext, useContext } from 'hono/jsx';
import type { JSX } from 'hono/jsx/jsx-runtime';
import { type Locale, sourceLocale } from '../../platform/messages/locale.js';
import type { Problem } from '../../platform/problem.js';
import type { RequestContext } from '../route.js';

export type Markup = JSX.Element;

/** The submitted fields of a form. Any other field is undefined. */
export type Fields = Readonly<Record<string, string | undefined>>;

export interface Failure {
  problem: Problem;
  fields: Fields;
}

/** The request's state that every component can read, so that pages need not pass it down as props. */
export interface PageState {
  /** The path under which this listener serves its pages. */
  root: string;
  productName: string;
  locale: Locale;
  /** Missing on a problem page, which the gate also shows. */
  request?: RequestContext;
  /** Set when a form is shown again after an error. */
  failure?: Failure;
}

export const PageContext = createContext<PageState>({
  root: '',
  productName: '',
  locale: sourceLocale,
});

export const usePage = (): PageState => useContext(PageContext);
