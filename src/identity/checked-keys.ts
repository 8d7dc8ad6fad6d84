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

const mostRemembered = 20_000;

const openedOf = perInstance(() => new Map<string, { sealed: string; profile: Profile }>());

/**
 * Decrypts on demand, and not again while the check's own query returns the very same ciphertext. So a change or an
 * erasure is never delayed, and a row that was tampered with still fails to open.
 */
export async function checkedProfile(
  services: Services,
  known: TenantKeys,
  row: SealedProfile & { accountId: string; wrappedKey: Buffer },
): Promise<() => Profile> {
  const { accountId: id, wrappedKey, emailSealed, nameSealed } = row;
  const opened = openedOf(services);
  // As text, since a small Buffer would keep its whole slab alive.
  const sealed = [wrappedKey, emailSealed, nameSealed].map((bytes) => bytes.toString('base64')).join();
  const remembered = opened.get(id);
  if (remembered?.sealed === sealed) return () => remembered.profile;

  const keys = await keysOpening(services, known, wrappedKey);
  function open(): Profile {
    const profile = Object.freeze(openProfile(unwrapDataKey(keys, { id, wrappedKey }), row));
    if (opened.size >= mostRemembered) opened.clear();
    opened.set(id, { sealed, profile });
    return profile;
  }
  let profile: Profile | undefined;
  return () => (profile ??= open());
}
