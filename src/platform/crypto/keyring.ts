import type { Db } from '../db/connection.js';
import { systemTenantId, type TenantId } from '../ids.js';
import { Problem } from '../problem.js';
import type { Key } from './envelope.js';
import type { MasterKeySource } from './find-master-key.js';
import { createTenantKeys, readTenantKeys, type TenantKeys } from './tenant-keys.js';

export interface Keyring {
  /** The keys of the installation itself, which protect accounts. Outside a transaction they may be out of date. */
  readonly installation: TenantKeys;
  /** The installation's key that is never rotated, and so is never out of date. */
  stable: Key;
  masters: MasterKeySource;
  master(id: string): Key;
  /** Drops cached keys of any epoch but the database's, earlier or later. `db` must be inside the system tenant. */
  catchUp(db: Db): Promise<void>;
  /** `db` must be inside that tenant. */
  of(db: Db, tenantId: TenantId): Promise<TenantKeys>;
  create(db: Db, tenantId: TenantId, now: Date): Promise<void>;
}

/** `db` must be inside the system tenant. */
export async function openKeyring(db: Db, masters: MasterKeySource): Promise<Keyring> {
  function master(id: string): Key {
    const key = masters.find(id);
    if (key) return key;
    const cause = new Error(`The database has moved to master key ${id}. Restart this replica with that key.`);
    throw new Problem('master_key_missing', { cause });
  }

  const installation = await readTenantKeys(db, master, systemTenantId);
  let cached = { installation, tenants: new Map<TenantId, TenantKeys>() };
  return {
    get installation() {
      return cached.installation;
    },
    stable: installation.stable,
    masters,
    master,
    async catchUp(systemDb) {
      const before = cached;
      const fresh = await readTenantKeys(systemDb, master, systemTenantId);
      // Epoch ids have no order, so keys that another transaction has cached meanwhile may be the newer ones.
      if (cached !== before || fresh.keyEpochId === before.installation.keyEpochId) return;
      cached = { installation: fresh, tenants: new Map() };
    },
    async of(tenantDb, tenantId) {
      if (tenantId === systemTenantId) return cached.installation;
      const keys = cached.tenants.get(tenantId) ?? (await readTenantKeys(tenantDb, master, tenantId));
      if (keys.keyEpochId === cached.installation.keyEpochId) cached.tenants.set(tenantId, keys);
      return keys;
    },
    async create(tenantDb, tenantId, now) {
      // The lock is held until commit, so that a change of master key cannot miss the new tenant.
      const row = await tenantDb.selectFrom('installation').select('masterKeyId').forShare().executeTakeFirstOrThrow();
      await createTenantKeys(tenantDb, master(row.masterKeyId), tenantId, now);
    },
  };
}
