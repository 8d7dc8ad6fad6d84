import { deserialize, serialize } from 'node:v8';
import { systemContext, transact } from '../../kernel/context.js';
import type { ErasureHook } from '../../kernel/feature.js';
import type { Services } from '../../kernel/services.js';
import { decrypt, encrypt, type Key, type ValueLocation } from '../../platform/crypto/envelope.js';
import { deriveKey, keyedHash } from '../../platform/crypto/keyed-hash.js';
import { systemTenantId, type TenantId } from '../../platform/ids.js';
import { addSeconds } from '../../platform/time.js';

// Short-lived values that replicas share. Each is found and decrypted with a secret that is never stored.

declare module '../../platform/db/tables.js' {
  interface Tables {
    formStates: { secretHash: Buffer; stateSealed: Buffer; tenantHash: Buffer | null; expiresAt: Date };
  }
}

const hashOf = (secret: string): Buffer => keyedHash(secret, 'form state');

const tenantHashOf = (tenantId: TenantId): Buffer => keyedHash(tenantId, 'form state tenant');

const encryptionFor = ({ keyring: { stable } }: Services, secret: string): [Key, ValueLocation] => [
  { id: stable.id, bytes: deriveKey(stable.bytes, 'form state', secret) },
  { tenantId: systemTenantId, rowId: '', field: 'form state' },
];

/**
 * Stores the value unless the secret already has one. Of concurrent callers, exactly one gets true. Any erasure in the
 * tenant `erasedWith` deletes the value.
 */
export function claimState(
  services: Services,
  secret: string,
  value: unknown,
  seconds: number,
  erasedWith?: TenantId,
): Promise<boolean> {
  const stateSealed = encrypt(...encryptionFor(services, secret), serialize(value));
  return transact(systemContext(services), async ({ db, now }) => {
    const state = {
      stateSealed,
      tenantHash: erasedWith ? tenantHashOf(erasedWith) : null,
      expiresAt: addSeconds(now, seconds),
    };
    const stored = await db
      .insertInto('formStates')
      .values({ secretHash: hashOf(secret), ...state })
      .onConflict((row) => row.column('secretHash').doUpdateSet(state).where('formStates.expiresAt', '<=', now))
      .returning('expiresAt')
      .execute();
    return stored.length > 0;
  });
}

export async function loadState<Value>(services: Services, secret: string): Promise<Value | undefined> {
  const row = await transact(systemContext(services), ({ db, now }) =>
    db
      .selectFrom('formStates')
      .select('stateSealed')
      .where('secretHash', '=', hashOf(secret))
      .where('expiresAt', '>', now)
      .executeTakeFirst(),
  );
  return row && deserialize(decrypt(...encryptionFor(services, secret), row.stateSealed));
}

export async function deleteState(services: Services, secret: string): Promise<void> {
  await transact(systemContext(services), ({ db }) =>
    db.deleteFrom('formStates').where('secretHash', '=', hashOf(secret)).execute(),
  );
}

/** The server cannot read stored pages or typed text to see whom they name, so it deletes all of the tenant's. */
export const onErasure: ErasureHook = async ({ db, tenantId, now }) => {
  await db
    .deleteFrom('formStates')
    .where('tenantHash', '=', tenantHashOf(tenantId))
    .where('expiresAt', '>', now)
    .execute();
  return {};
};
