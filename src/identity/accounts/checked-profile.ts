import type { Profile } from '../../kernel/caller.js';
import { systemContext, tenantKeys, transact } from '../../kernel/context.js';
import { perInstance, type Services } from '../../kernel/services.js';
import { unwrapDataKey } from '../../platform/crypto/data-key.js';
import { findEnvelopeKey, type TenantKeys } from '../../platform/crypto/tenant-keys.js';
import { batched } from '../../platform/db/batch.js';
import { decryptProfile } from './account.js';

/** The batch of credential checks that are waiting for the installation's keys to be reloaded. */
const keyReloaderOf = perInstance((services) =>
  batched(async (callers: null[]) => {
    const keys = await transact(systemContext(services), tenantKeys);
    return callers.map((_, at) => ({ place: at + 1, keys }));
  }),
);

/**
 * Gives keys that can unwrap `wrappedKey`, for credential checks, which are one query outside any transaction. `known`
 * is the keyring's content before that query. Only a replica that has missed a rotation has to reload the keys.
 */
export async function keysForUnwrapping(
  services: Services,
  known: TenantKeys,
  wrappedKey: Buffer,
): Promise<TenantKeys> {
  if (findEnvelopeKey(wrappedKey, known.wraps)) return known;
  return (await keyReloaderOf(services)(null))?.keys ?? known;
}

/** `sealedProfile` comes from the SQL function of that name. */
interface ProfileColumns {
  accountId: string;
  sealedProfile: string;
}

/** Decrypts on first use, since many checks never need it. The keys and the ciphertext are then released. */
export async function lazyProfile(services: Services, known: TenantKeys, row: ProfileColumns): Promise<() => Profile> {
  const parts = row.sealedProfile.split(' ').map((hex) => Buffer.from(hex, 'hex'));
  const [wrappedKey, emailSealed, nameSealed] = parts as [Buffer, Buffer, Buffer];
  const [id, keys] = [row.accountId, await keysForUnwrapping(services, known, wrappedKey)];
  return once(() =>
    Object.freeze(decryptProfile(unwrapDataKey(keys, { id, wrappedKey }), { emailSealed, nameSealed })),
  );
}

function once(state: Profile | (() => Profile)): () => Profile {
  return () => {
    if (typeof state === 'function') state = state();
    return state;
  };
}
