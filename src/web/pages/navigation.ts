import type { Permission } from '../../kernel/requirement.js';
import type { Config } from '../../platform/config/schema.js';
import type { Listener } from '../../platform/ids.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import { messages } from '../messages.js';
import type { RequestContext } from '../route.js';
import { isPermitted } from './allowed.js';
import { translatorFor } from './translate.js';

/** One menu item. A feature exports its items as `menu`, next to the routes of its pages. */
export interface MenuItem {
  label: Message;
  /** Relative to the listener's root. */
  path: string;
  listeners: readonly Listener[];
  permission: Permission;
  when?(config: Config): boolean;
  /** The heading that it comes under in the admin console. */
  section?: 'access' | 'data' | 'oversight' | 'installation' | 'you';
  /** Lower numbers come first. Each section uses its own range of one hundred. */
  position: number;
}

export interface MenuEntry {
  label: string;
  href: string;
  current: boolean;
  /** Set on the first entry of a section. */
  heading: string | undefined;
}

/** Without `gate.origins` there is one app, at the root of the pages' own host. */
function appEntries(request: RequestContext): MenuEntry[] {
  const t = translatorFor(request, messages);
  const { origins } = request.services.config.gate;
  const hrefs = origins.length > 0 ? origins.map((origin) => `${origin}/`) : ['/'];
  return hrefs.map((href) => ({
    label: hrefs.length > 1 ? t('layout.backToHost', { host: new URL(href).host }) : t('layout.backToApp'),
    href,
    current: false,
    heading: undefined,
  }));
}

/** The account pages begin with the way back to the app. */
export const menuOf = (request: RequestContext): MenuEntry[] =>
  request.listener === 'public' ? [...appEntries(request), ...pageEntries(request)] : pageEntries(request);

/** A link to a page above the present one. The path is relative to the listener's root. */
export interface BackLink {
  label: string;
  path: string;
}

const pathHere = ({ url, root }: RequestContext): string => url.pathname.slice(root.length).replace(/\/$/, '');

/** The menu item that this page lies under. A refused form may show that item's own page, which its title tells. */
export function parentOf(request: RequestContext, title: string): BackLink | undefined {
  const entry = pageEntries(request).find(({ current }) => current);
  if (!entry || entry.label === title) return undefined;
  const path = entry.href.slice(request.root.length);
  return path === pathHere(request) ? undefined : { label: entry.label, path };
}

/** The items that the caller has permission for, with the current page marked. */
function pageEntries(request: RequestContext): MenuEntry[] {
  const { context, listener, locale, root, site } = request;
  const t = translatorFor(request, messages);
  const here = pathHere(request);
  return site.menu
    .filter(({ listeners, when }) => listeners.includes(listener) && (when?.(context.services.config) ?? true))
    .filter((item) => isPermitted(request, item))
    .map(({ label, path, section }, index, shown) => {
      const startsSection = listener === 'admin' && section && section !== shown[index - 1]?.section;
      return {
        label: formatMessage(label, locale),
        heading: startsSection ? t(`section.${section}`) : undefined,
        href: root + path,
        current: here === path || (path !== '' && here.startsWith(`${path}/`)),
      };
    });
}
