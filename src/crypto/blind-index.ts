import { deriveKey, keyedHash } from './keyed-hash.js';
import type { TenantKeys } from './keyring.js';

const fieldKeys = new WeakMap<Buffer, Map<string, Buffer>>();

function fieldKey({ index }: TenantKeys, field: string): Buffer {
  const known = fieldKeys.get(index.bytes) ?? new Map<string, Buffer>();
  const key = known.get(field) ?? deriveKey(index.bytes, 'blind index', field);
  fieldKeys.set(index.bytes, known.set(field, key));
  return key;
}

/**
 * Lets equal values be found without storing them. Each field has a key of its own, so that the same value
 * cannot be matched across fields or tenants. `field` carries the version of its normalisation.
 */
export function blindIndex(keys: TenantKeys, field: string, ...normalised: string[]): Buffer {
  return keyedHash(fieldKey(keys, field), 'value', ...normalised);
}
