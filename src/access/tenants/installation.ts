import { randomUUID } from 'node:crypto';
import { createLog } from '../../audit/log/head.js';
import { systemContext, transact } from '../../kernel/context.js';
import type { Services } from '../../kernel/services.js';
import type { Config } from '../../platform/config/schema.js';
import type { Key } from '../../platform/crypto/envelope.js';
import type { MasterKeySource } from '../../platform/crypto/find-master-key.js';
import { openKeyring } from '../../platform/crypto/keyring.js';
import { createTenantKeys } from '../../platform/crypto/tenant-keys.js';
import type { Db } from '../../platform/db/connection.js';
import { lockUntilCommit } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import { defaultTenantName, systemTenantId, systemTenantName } from '../../platform/ids.js';
import { OperatorError } from '../../platform/operator-error.js';
import { storePolicy } from '../../upkeep/configuration/apply-policy.js';
import { provisionTenant } from './tenants.js';

type Installation = Tables['installation'];
type BaseServices = Pick<Services, 'config' | 'features' | 'database' | 'languages' | 'renderMail' | 'clock' | 'log'>;

/** The ports that a server listens on. A command has none, and uses the URLs that the server last stored. */
export type Ports = Record<keyof Services['urls'], number>;

function resolveUrls(config: Config, stored: Installation, bound: Ports | undefined): Services['urls'] {
  const local = (port: number): string => new URL(`http://localhost:${port}`).origin;
  return {
    public: config.publicUrl ?? (bound ? local(bound.public) : (stored.publicUrl ?? local(config.port))),
    admin: config.adminUrl ?? (bound ? local(bound.admin) : (stored.adminUrl ?? local(config.adminPort))),
  };
}

async function install(db: Db, master: Key, now: Date): Promise<Installation> {
  const installation: Installation = {
    id: randomUUID(),
    masterKeyId: master.id,
    keyEpoch: 1,
    keyEpochId: randomUUID(),
    rotationPhase: 'idle',
    publicUrl: null,
    adminUrl: null,
  };
  await db.insertInto('installation').values(installation).execute();
  await db.insertInto('tenants').values({ id: systemTenantId, name: systemTenantName, createdAt: now }).execute();
  await createTenantKeys(db, master, systemTenantId, now);
  return installation;
}

/**
 * Loads the installation and its keys, and creates it if the database has none. Replicas may call this concurrently.
 */
export function openInstallation(base: BaseServices, keySource: MasterKeySource, bound?: Ports): Promise<Services> {
  return base.database.transaction(systemTenantId, async (db) => {
    const find = (): Promise<Installation | undefined> => db.selectFrom('installation').selectAll().executeTakeFirst();
    const found = (await find()) ?? (await lockUntilCommit(db, 'install').then(find));
    const now = base.clock();
    const master = keySource.obtain({ isNew: !found });
    const installation = found ?? (await install(db, master, now));
    if (!keySource.find(installation.masterKeyId)) {
      throw new OperatorError(
        `${keySource.name} does not match this database, which was set up with another master key. ` +
          'Nothing can be decrypted without that key: find it, or check that this is the right database.',
      );
    }
    const services: Services = {
      ...base,
      urls: resolveUrls(base.config, installation, bound),
      installationId: installation.id,
      keyring: await openKeyring(db, keySource),
    };
    if (!found) {
      const tx = { ...systemContext(services), db, now };
      await createLog(tx);
      await provisionTenant(tx, defaultTenantName);
    }
    return services;
  });
}

/** Stores a starting server's policy and URLs in the database, where commands and other replicas read them. */
export function storeServerSettings(services: Services): Promise<void> {
  return transact(systemContext(services), async (tx) => {
    await storePolicy(tx);
    const { public: publicUrl, admin: adminUrl } = services.urls;
    // An update that changes nothing would still wait for the row's lock.
    await tx.db
      .updateTable('installation')
      .set({ publicUrl, adminUrl })
      .where((eb) => eb('publicUrl', 'is distinct from', publicUrl).or('adminUrl', 'is distinct from', adminUrl))
      .execute();
  });
}
