import type { Requirement } from '../../kernel/requirement.js';
import { findMessage, type Message } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import { messages } from '../messages.js';
import { redirect } from '../reply.js';
import { onAdmin, type RequestContext, type Route } from '../route.js';
import { Notice } from './components.js';
import { Shell } from './layouts.js';
import { form, type PageResult, page } from './page.js';
import { type Failure, type Fields, type Markup, usePage } from './page-state.js';

export type Done = 'saved' | 'created' | 'deleted' | 'revoked';
type Show = (request: RequestContext, failure?: Failure) => Promise<PageResult> | PageResult;
type Path = `/${string}`;

const placement = { listeners: onAdmin, rate: 'api' } as const;

export const consolePage = (requirement: Requirement, path: Path, show: Show): Route =>
  page(requirement, { ...placement, at: `GET ${path}`, show });

/** `again` is the page that holds the form. */
export const consoleForm = (
  requirement: Requirement,
  path: Path,
  again: Show,
  submit: (request: RequestContext, fields: Fields) => Promise<PageResult>,
): Route => form(requirement, { ...placement, at: `POST ${path}`, submit, again });

/** Like `consoleForm`, for a form that only reads, such as a search. A reload or Back runs it again. */
export const consoleQuery: typeof consoleForm = (requirement, path, again, submit) =>
  form(requirement, { ...placement, at: `POST ${path}`, submit, again, result: 'repeat' });

/** Redirects to `path`, which then shows a confirmation. The key of a feature's own message must begin with `done.`. */
export const finish = ({ root }: RequestContext, path: string, done: Done | Message): PageResult =>
  redirect(`${root}${path}?done=${typeof done === 'string' ? done : done.key}`);

/** The id in the route's path. */
export const idFromPath = ({ params }: RequestContext): string => params.id ?? '';

/** The URL carries only a key and never the text, so a crafted link cannot make the console show other text. */
function findConfirmation(key: string): Message | undefined {
  return findMessage(/^[\w-]+\.done\./.test(key) ? key : `${messages.namespace}.done.${key}`);
}

export function Console({ children, ...shell }: Parameters<typeof Shell>[0]): Markup {
  const { request, locale } = usePage();
  const done = request?.url.searchParams.get('done') ?? '';
  const message = findConfirmation(done);
  return (
    <Shell {...shell}>
      {message && <Notice tone="success">{formatMessage(message, locale)}</Notice>}
      {children}
    </Shell>
  );
}
