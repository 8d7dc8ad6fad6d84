import { sql } from 'kysely';
import type { Context } from '../../kernel/context.js';
import { unwrapDataKey } from '../../platform/crypto/data-key.js';
import { commitWith } from '../../platform/db/connection.js';
import type { Tables } from '../../platform/db/tables.js';
import { decryptPasswordHash, type Membership } from '../accounts/account.js';
import { storedIndexes } from '../accounts/stored-index.js';
import type { Target } from '../sessions/lockout.js';
import { transactInTurn } from './hashing-queue.js';

/** What is known about an address before its password is hashed. It is read without locks, so it can go out of date. */
export interface PasswordTarget extends Target {
  passwordHash: string | undefined;
  /** In all tenants, oldest first. */
  memberships: Membership[];
  /** The hashes of the lockout counters that have an active lock. */
  lockedCounters: Buffer[];
}

type TargetRow = Pick<PasswordTarget, 'memberships' | 'lockedCounters'> &
  (Pick<Tables['accounts'], 'id' | 'wrappedKey' | 'passwordHashSealed'> | { id: null });

/** One round trip, whether or not the address has an account. */
export function findPasswordTarget(context: Context, emailIndex: Buffer): Promise<PasswordTarget> {
  return transactInTurn(context, async (tx) => {
    // A key rotation may replace them as soon as the transaction has ended.
    const keys = tx.services.keyring.installation;
    const [row] = await commitWith(
      tx.db,
      sql<TargetRow>`SELECT * FROM find_password_target(${storedIndexes(tx, emailIndex)}, ${emailIndex}, ${tx.now})`,
    );
    if (!row) throw new Error('The database returned no row for an address.');
    const passwordHash = row.id === null ? undefined : decryptPasswordHash(unwrapDataKey(keys, row), row);
    const { id, memberships, lockedCounters } = row;
    return { emailIndex, id: id ?? undefined, passwordHash, memberships, lockedCounters };
  });
}
