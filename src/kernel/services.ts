import type { Config } from '../platform/config/schema.js';
import type { Keyring } from '../platform/crypto/keyring.js';
import type { Database } from '../platform/db/database.js';
import type { Log, LogDestination } from '../platform/log.js';
import type { Languages } from '../platform/messages/languages.js';
import type { Clock } from '../platform/time.js';
import type { Feature } from './feature.js';
import type { MailContent, RenderedMail, RenderMail } from './outbox/mail-types.js';

/** What one running Wardkeep shares between its requests. */
export interface Services {
  config: Config;
  features: readonly Feature[];
  /** The origins at which browsers reach the two listeners. */
  urls: { public: string; admin: string };
  installationId: string;
  database: Database;
  keyring: Keyring;
  languages: Languages;
  renderMail(content: MailContent): Promise<RenderedMail>;
  clock: Clock;
  log: Log;
}

/** State that lasts as long as one Wardkeep instance, created on first use. It must be safe to lose. */
export function perInstance<Value>(create: (services: Services) => Value): (services: Services) => Value {
  const values = new WeakMap<Services, Value>();
  return (services) => {
    if (!values.has(services)) values.set(services, create(services));
    return values.get(services) as Value;
  };
}

/** The path under which a listener serves its pages. */
export function rootPath({ config }: Services, listener: keyof Services['urls']): string {
  return listener === 'admin' ? '/admin' : config.basePath;
}

/** The token travels in the fragment, which browsers send to no server and no proxy. */
export function linkTo(services: Services, listener: keyof Services['urls'], page: string, token: string): string {
  return `${services.urls[listener]}${rootPath(services, listener)}${page}#${token}`;
}

export const isHttps = ({ urls }: Services, listener: keyof Services['urls']): boolean =>
  urls[listener].startsWith('https:');

export type OpeningStep = 'database' | 'isolation' | 'keys';

export interface OpenOptions {
  /** Whether a missing data folder is made, or is an error. */
  createData?: boolean;
  /** Called with the path of a newly generated master key, which the operator must back up. */
  onKeyCreated?(path: string): void;
  /** Called as each step begins, so that the caller can tell which step failed. */
  onStep?(step: OpeningStep): void;
  /** Called with the database's URL, which no setting holds for the embedded database. */
  onDatabase?(url: string): void;
  renderMail?: RenderMail;
  clock?: Clock;
  logDestination?: LogDestination;
}
