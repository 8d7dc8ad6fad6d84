import { type Permission, refusalOf } from '../../../access/requirement.js';
import type { Listener } from '../../../base/listener.js';
import type { Config } from '../../../config/schema.js';
import { onAdmin, onBoth, type Visit } from '../../route.js';

interface Destination {
  label: string;
  /** Below the listener's root. */
  path: string;
  listeners: readonly Listener[];
  permission: Permission;
  when?(config: Config): boolean;
}

const endToEnd = {
  listeners: ['public'],
  permission: 'own-account',
  when: ({ collections }: Config) => Object.values(collections).some((collection) => collection.endToEnd),
} as const;

/** The shell's menu, in order. A new section adds its line here. */
const destinations: readonly Destination[] = [
  { label: 'Overview', path: '', listeners: onAdmin, permission: 'admin.console:read' },
  { label: 'Invitations', path: '/invitations', listeners: onAdmin, permission: 'admin.users:read' },
  { label: 'Encrypted records', path: '/encrypted', ...endToEnd },
  { label: 'Shared with you', path: '/shared-with-me', ...endToEnd },
  { label: 'Contacts', path: '/contacts', ...endToEnd },
  { label: 'Your account', path: '/account', listeners: onBoth, permission: 'own-account' },
  { label: 'Approvals', path: '/approvals', listeners: ['public'], permission: 'own-account' },
  { label: 'Your tokens', path: '/tokens', listeners: ['public'], permission: 'own-account' },
  { label: 'Your tenants', path: '/your-tenants', listeners: onBoth, permission: 'own-account' },
];

/** What this person may open, and where they are. */
export function menuOf({ context, listener, root, url }: Visit): { label: string; href: string; current: boolean }[] {
  const here = url.pathname.slice(root.length).replace(/\/$/, '');
  return destinations
    .filter(({ listeners, when }) => listeners.includes(listener) && (when?.(context.services.config) ?? true))
    .filter(({ permission }) => !refusalOf(context, { permission, freshness: 'any' }))
    .map(({ label, path }) => ({
      label,
      href: root + path,
      current: here === path || (path !== '' && here.startsWith(`${path}/`)),
    }));
}
