import { randomBytes } from 'node:crypto';
import { open, type Place, seal } from './envelope.js';
import type { TenantKeys } from './keyring.js';

/** The key of one account or record. Destroying its wrapped form erases everything sealed under it. */
export interface DataKey {
  /** `rowId` defaults to the key's owner; rows that hang on the owner give their own. */
  seal(field: string, text: string, rowId?: string): Buffer;
  open(field: string, envelope: Buffer, rowId?: string): string;
}

const wrappedAt = ({ tenantId }: TenantKeys, ownerId: string): Place => ({
  tenantId,
  rowId: ownerId,
  field: 'data key',
});

function dataKey({ tenantId }: TenantKeys, ownerId: string, bytes: Buffer): DataKey {
  const key = { id: ownerId, bytes };
  return {
    seal: (field, text, rowId = ownerId) => seal(key, { tenantId, rowId, field }, text),
    open: (field, envelope, rowId = ownerId) => open(key, { tenantId, rowId, field }, envelope).toString(),
  };
}

export function createDataKey(keys: TenantKeys, ownerId: string): { key: DataKey; wrappedKey: Buffer } {
  const bytes = randomBytes(32);
  return { key: dataKey(keys, ownerId, bytes), wrappedKey: seal(keys.wrap, wrappedAt(keys, ownerId), bytes) };
}

export function unwrapDataKey(keys: TenantKeys, owner: { id: string; wrappedKey: Buffer }): DataKey {
  return dataKey(keys, owner.id, open(keys.wrap, wrappedAt(keys, owner.id), owner.wrappedKey));
}
