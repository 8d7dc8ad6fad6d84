import type { Services } from '../../kernel/services.js';
import { sourceLocale } from '../../platform/messages/locale.js';
import { pageHeaders, problemHeaders, type Reply } from '../reply.js';
import { type Markup, PageContext, type PageState } from './page-state.js';

/** Components are synchronous: a page fetches its data first, through operations. */
export function render(
  { config }: Services,
  state: Omit<PageState, 'productName' | 'locale'> & { locale?: PageState['locale'] },
  markup: Markup,
): Reply {
  const locale = state.locale ?? state.request?.locale ?? sourceLocale;
  const page = { ...state, productName: config.brand.name, locale };
  const problem = page.failure?.problem;
  return {
    status: problem?.status ?? 200,
    headers: { ...pageHeaders(locale.tag), ...(problem && problemHeaders(problem)) },
    body: `<!doctype html>${<PageContext.Provider value={page}>{markup}</PageContext.Provider>}`,
  };
}
