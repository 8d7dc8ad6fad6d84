import { createSecretKey, type KeyObject } from 'node:crypto';
import type { Key } from './envelope.js';
import { deriveKey, keyedHash } from './keyed-hash.js';

const fieldKeys = new WeakMap<Buffer, Map<string, KeyObject>>();

function fieldKey({ bytes }: Key, field: string): KeyObject {
  const known = fieldKeys.get(bytes) ?? new Map<string, KeyObject>();
  const key = known.get(field) ?? createSecretKey(deriveKey(bytes, 'blind index', field));
  fieldKeys.set(bytes, known.set(field, key));
  return key;
}

/**
 * Lets equal values be found without storing them. Each field has its own key, so that the same value cannot be matched
 * across fields or tenants. `field` includes the version of its normalisation. Write with a tenant's `indexes[0]` and
 * search with all of `indexes`, or use a `stable` key for both.
 */
export function blindIndex(key: Key, field: string, ...normalised: string[]): Buffer {
  return keyedHash(fieldKey(key, field), 'value', ...normalised);
}
