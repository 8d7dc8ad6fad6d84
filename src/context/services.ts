import type { Log } from '../base/log.js';
import type { Clock } from '../base/time.js';
import type { Config } from '../config/schema.js';
import type { Keyring } from '../crypto/keyring.js';
import type { Database } from '../db/database.js';

/** What one running Wardkeep shares between its requests. */
export interface Services {
  config: Config;
  /** The origins at which browsers reach the two listeners. */
  urls: { public: string; admin: string };
  installationId: string;
  database: Database;
  keyring: Keyring;
  clock: Clock;
  log: Log;
}

/** Something that a part keeps for the life of one Wardkeep, made on first use. It must be safe to lose. */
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
