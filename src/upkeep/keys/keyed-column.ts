import { type RawBuilder, sql } from 'kysely';
import { type Tx, tenantKeys } from '../../kernel/context.js';
import { encrypt } from '../../platform/crypto/envelope.js';
import { mask, unmask } from '../../platform/crypto/masked-index.js';
import { decryptWithLiveKey, type LiveKeys } from '../../platform/crypto/tenant-keys.js';
import { callWithin } from '../../platform/db/database.js';
import { systemTenantId, type TenantId } from '../../platform/ids.js';

/** A column whose values depend on a wrap or index key. In `keys`, the first is the one to move to. */
export interface KeyedColumn {
  table: string;
  column: string;
  under: 'wraps' | 'indexes';
  /** How many rows of these tenants are still under an old key. `tx` must be in the system tenant. */
  count(tx: Tx, tenantIds: TenantId[]): Promise<RowCount[]>;
  /** Moves a batch of the rows after the id `after`, and returns the id to continue from. It may skip locked rows. */
  move(tx: Tx, keys: LiveKeys, after: string): Promise<{ done: number; next: string | null }>;
}

export interface RowCount {
  tenantId: TenantId;
  rows: number;
}

interface Location {
  table: string;
  column: string;
  /** A UUID that is unique in the tenant, and indexed. Default: `id`. */
  idColumn?: string;
  /** The installation's keys protect it, and it is moved for all tenants at once. */
  ofInstallation?: boolean;
}

interface Row {
  id: string;
  stored: Buffer;
}

const batchSize = 500;

const purposes = { wraps: 'wrap', indexes: 'index' };

/**
 * Calls a SQL function of the key-rotation migration: in the tenant, or as the cross-tenant role for the installation's
 * keys.
 */
function call<Result>(tx: Tx, name: string, at: Location, ...args: unknown[]): Promise<Result[]> {
  const suffix = at.ofInstallation ? '_of_installation' : '';
  return callWithin(tx.db, name + suffix, at.table, at.column, at.idColumn ?? 'id', ...args);
}

const outdatedIds = ([, ...others]: LiveKeys): RawBuilder<string[]> => sql`${others.map(({ id }) => id)}::uuid[]`;

/** For values that begin with the id of their key, as envelopes do. */
function keyPrefixedColumn(
  at: Location,
  under: KeyedColumn['under'],
  rekey: (tx: Tx, keys: LiveKeys, row: Row) => Buffer,
): KeyedColumn {
  return {
    table: at.table,
    column: at.column,
    under,
    async count(tx, tenantIds) {
      if (!at.ofInstallation) return call(tx, 'count_outdated_by_tenant', at, purposes[under], tenantIds);
      if (!tenantIds.includes(systemTenantId)) return [];
      const counts = await call<{ rows: number }>(tx, 'count_outdated', at, outdatedIds((await tenantKeys(tx))[under]));
      return counts.map(({ rows }) => ({ tenantId: systemTenantId, rows }));
    },
    async move(tx, keys, after) {
      const rows = await call<Row>(tx, 'lock_outdated', at, outdatedIds(keys), after, batchSize);
      const rekeyed = rows.map((row) => {
        try {
          return rekey(tx, keys, row);
        } catch (cause) {
          throw new Error(`${at.table}.${at.column} of row ${row.id} is damaged. Restore or delete that row.`, {
            cause,
          });
        }
      });
      const ids = rows.map(({ id }) => id);
      if (ids.length > 0) await call(tx, 'replace_outdated', at, outdatedIds(keys), ids, rekeyed);
      return { done: ids.length, next: ids.at(-1) ?? null };
    },
  };
}

/** Envelopes under the wrap key, each bound to its row's id and to `field`. */
export const envelopeColumn = (at: Location, field: string): KeyedColumn =>
  keyPrefixedColumn(at, 'wraps', ({ tenantId }, keys, { id, stored }) => {
    const place = { tenantId, rowId: id, field };
    return encrypt(keys[0], place, decryptWithLiveKey(keys, place, stored));
  });

export const maskedColumn = (at: Location): KeyedColumn =>
  keyPrefixedColumn(at, 'indexes', (_tx, keys, { stored }) => mask(keys[0], unmask(keys, stored)));
