import type { Profile } from '../context/caller.js';
import { systemContext, tenantKeys, transact } from '../context/context.js';
import { perInstance, type Services } from '../context/services.js';
import { unwrapDataKey } from '../crypto/data-key.js';
import { keyNamedBy, type TenantKeys } from '../crypto/tenant-keys.js';
import { batched } from '../db/batch.js';
import { openProfile, type SealedProfile } from './account.js';

const refresherOf = perInstance((services) =>
  batched(async (askers: null[]) => {
    const keys = await transact(systemContext(services), tenantKeys);
    return askers.map((_, at) => ({ place: at + 1, keys }));
  }),
);

/**
 * For the checks of credentials, which are one query outside any transaction. `known` is what the keyring held before
 * that query. The row names the key that wraps it, so only a replica that has missed a rotation asks for more.
 */
export async function keysOpening(services: Services, known: TenantKeys, wrappedKey: Buffer): Promise<TenantKeys> {
  if (keyNamedBy(wrappedKey, known.wraps)) return known;
  return (await refresherOf(services)(null))?.keys ?? known;
}

/** Decrypts on demand, since most checks never need it. */
export async function checkedProfile(
  services: Services,
  known: TenantKeys,
  row: SealedProfile & { accountId: string; wrappedKey: Buffer },
): Promise<() => Profile> {
  const { accountId: id, wrappedKey } = row;
  const keys = await keysOpening(services, known, wrappedKey);
  let profile: Profile | undefined;
  return () => (profile ??= openProfile(unwrapDataKey(keys, { id, wrappedKey }), row));
}
