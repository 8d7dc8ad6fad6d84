import { randomBytes, randomUUID } from 'node:crypto';
import { systemTenantId, type TenantId } from '../base/ids.js';
import type { Db } from '../db/connection.js';
import { type Key, open, type Place, seal } from './envelope.js';

const purposes = ['wrap', 'index', 'audit'] as const;
type Purpose = (typeof purposes)[number];

/** `wrap` seals data keys, `index` keys blind indexes, and `audit` signs and authenticates the tenant's log. */
export type TenantKeys = Record<Purpose, Key> & { tenantId: TenantId };

export interface Keyring {
  /** The keys of the installation itself, which protect accounts. */
  installation: TenantKeys;
  /** `db` must be inside that tenant. */
  of(db: Db, tenantId: TenantId): Promise<TenantKeys>;
  create(db: Db, tenantId: TenantId, now: Date): Promise<void>;
}

const placeOf = (tenantId: TenantId, rowId: string, purpose: Purpose): Place => ({
  tenantId,
  rowId,
  field: `${purpose} key`,
});

export async function createTenantKeys(db: Db, master: Key, tenantId: TenantId, now: Date): Promise<void> {
  const rows = purposes.map((purpose) => {
    const id = randomUUID();
    const wrappedKey = seal(master, placeOf(tenantId, id, purpose), randomBytes(32));
    return { tenantId, id, purpose, wrappedKey, createdAt: now };
  });
  await db.insertInto('keys').values(rows).execute();
}

async function readTenantKeys(db: Db, master: Key, tenantId: TenantId): Promise<TenantKeys> {
  const rows = await db.selectFrom('keys').selectAll().where('tenantId', '=', tenantId).execute();
  const unwrap = (purpose: Purpose): Key => {
    const row = rows.find((candidate) => candidate.purpose === purpose);
    if (!row) throw new Error(`The ${purpose} key of tenant ${tenantId} is missing.`);
    return { id: row.id, bytes: open(master, placeOf(tenantId, row.id, purpose), row.wrappedKey) };
  };
  return { tenantId, wrap: unwrap('wrap'), index: unwrap('index'), audit: unwrap('audit') };
}

/** `db` must be inside the system tenant. */
export async function openKeyring(db: Db, master: Key): Promise<Keyring> {
  const installation = await readTenantKeys(db, master, systemTenantId);
  const unwrapped = new Map([[systemTenantId, installation]]);
  return {
    installation,
    async of(tenantDb, tenantId) {
      const keys = unwrapped.get(tenantId) ?? (await readTenantKeys(tenantDb, master, tenantId));
      unwrapped.set(tenantId, keys);
      return keys;
    },
    create: (tenantDb, tenantId, now) => createTenantKeys(tenantDb, master, tenantId, now),
  };
}
