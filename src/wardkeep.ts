import { resolve } from 'node:path';
import { openInstallation, type Ports } from './access/tenants/installation.js';
import { sealAllLogs } from './audit/log/seal.js';
import { features } from './features.js';
import { summariseRefusals } from './kernel/audit-log/refusals.js';
import type { OpenOptions, Services } from './kernel/services.js';
import { type Defer, withCleanUp } from './platform/clean-up.js';
import type { Config } from './platform/config/schema.js';
import { findMasterKey } from './platform/crypto/find-master-key.js';
import { openDatabase, retryWhileLocked } from './platform/db/database.js';
import { hasEmbeddedDatabase, openEmbeddedDatabase } from './platform/db/embedded/open.js';
import { proveIsolation } from './platform/db/isolation-probe.js';
import { migrate } from './platform/db/migrate.js';
import { createLog } from './platform/log.js';
import { OperatorError } from './platform/operator-error.js';
import { systemClock } from './platform/time.js';
import { loadWording } from './upkeep/languages/wording.js';

export interface OpenWardkeep {
  services: Services;
  /** Seals the remaining audit entries and closes the database. Calling it again does nothing. */
  close(): Promise<void>;
}

/** Opens the database and the keys without serving, as a command does. */
export function openWardkeep(config: Config, options: OpenOptions = {}): Promise<OpenWardkeep> {
  return withCleanUp(async (defer) => ({ services: await connect(config, options, defer) }));
}

export async function connect(config: Config, options: OpenOptions, defer: Defer, ports?: Ports): Promise<Services> {
  const log = createLog(config.logLevel, options.logDestination);
  const wording = loadWording(config, log, options.renderMail);
  options.onStep?.('keys');
  const keySource = findMasterKey(config, (path) => options.onKeyCreated?.(path));
  options.onStep?.('database');
  const url = config.databaseUrl ?? (await holdEmbeddedDatabase(config.dataDir, options, defer));
  options.onDatabase?.(url);
  const roles = await migrate({ runtime: url, owner: config.migrationDatabaseUrl });
  const database = openDatabase({
    url,
    poolSize: config.databasePoolSize,
    preparedStatements: config.databasePreparedStatements,
    roles,
    log,
  });
  defer(database.close);
  options.onStep?.('isolation');
  await proveIsolation(database);
  options.onStep?.('keys');
  const services = await retryWhileLocked(database, () =>
    openInstallation(
      { config, features, database, log, clock: options.clock ?? systemClock, ...wording },
      keySource,
      ports,
    ),
  );
  defer(() =>
    summariseRefusals(services)
      .then(() => sealAllLogs(services))
      .catch((err: unknown) => log.error({ err }, 'the last audit entries could not be sealed before closing')),
  );
  return services;
}

async function holdEmbeddedDatabase(dataDir: string, { createData }: OpenOptions, defer: Defer): Promise<string> {
  if (!createData && !hasEmbeddedDatabase(dataDir)) {
    throw new OperatorError(
      `There is no Wardkeep data in ${resolve(dataDir)}. Name the folder with --data or WARDKEEP_DATA, ` +
        'or create it with `wardkeep init` or `wardkeep serve`.',
    );
  }
  const embedded = await openEmbeddedDatabase(dataDir);
  defer(embedded.release);
  return embedded.url;
}
