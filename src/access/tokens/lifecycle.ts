import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import type { Tx } from '../../kernel/context.js';
import { byId } from '../../kernel/inputs.js';
import type { Tables } from '../../platform/db/tables.js';
import type { AccountId } from '../../platform/ids.js';
import { Problem } from '../../platform/problem.js';
import { addSeconds, secondsPerDay } from '../../platform/time.js';
import { messages } from './messages.js';
import type { IssuedToken, TokenView } from './schemas.js';
import { newSecret, type StoredToken, selectTokens, severityOfIssuing, tokenSubject, toTokenView } from './store.js';

// Shared by the owner's and the admin's operations, which differ only in the tokens that they can access.

export const stateChange = byId.extend({ state: z.enum(['active', 'deactivated']) });

export const rotation = byId.extend({
  overlapSeconds: z
    .int()
    .min(0)
    .max(30 * secondsPerDay)
    .default(0)
    .describe('How long the old secret goes on working.'),
});

/** A token that the caller cannot access gives the same error as one that does not exist. */
export async function lockToken(
  tx: Tx,
  id: string,
  isAccessible: (token: StoredToken) => boolean,
): Promise<StoredToken> {
  const token = await selectTokens(tx).where('id', '=', id).forUpdate().executeTakeFirst();
  if (token && isAccessible(token)) return token;
  throw new Problem('not_found', { detail: messages('error.notFound') });
}

async function update({ db }: Tx, token: StoredToken, changes: Partial<Tables['tokens']>): Promise<StoredToken> {
  await db.updateTable('tokens').set(changes).where('id', '=', token.id).execute();
  return { ...token, ...changes };
}

export async function changeState(tx: Tx, token: StoredToken, state: 'active' | 'deactivated'): Promise<TokenView> {
  const active = state === 'active';
  await audit(tx, {
    action: active ? 'token.reactivate' : 'token.deactivate',
    resource: { type: 'token', id: token.id },
    severity: active ? await severityOfIssuing(tx, token) : 'info',
  });
  return toTokenView(tx, await update(tx, token, { active }));
}

/** The id and settings stay, so the token keeps what it owns, and both secrets share one rate limit. */
export async function rotate(tx: Tx, old: StoredToken, overlapSeconds: number): Promise<IssuedToken> {
  if (toTokenView(tx, old).state === 'expired') {
    throw new Problem('invalid_input', {
      detail: messages('error.expired'),
    });
  }
  const { token, ...secret } = newSecret(old.kind);
  const rotated = await update(tx, old, {
    ...secret,
    // Without an overlap the old hash is deleted, so that even a replica with a slow clock rejects the old secret.
    previousTokenHash: overlapSeconds > 0 ? old.tokenHash : null,
    overlapEndsAt: addSeconds(tx.now, overlapSeconds),
  });
  await audit(tx, {
    action: 'token.rotate',
    resource: { type: 'token', id: old.id },
    severity: await severityOfIssuing(tx, old),
    facts: { overlapSeconds },
  });
  return { ...toTokenView(tx, rotated), token };
}

export async function revoke(tx: Tx, token: StoredToken): Promise<void> {
  await tx.db.deleteFrom('tokens').where('id', '=', token.id).execute();
  await audit(tx, { action: 'token.revoke', ...tokenSubject(tx, token), facts: { ownerId: token.accountId } });
}

export async function onCredentialReset(tx: Tx, person: AccountId): Promise<void> {
  for (const token of await tx.db.deleteFrom('tokens').where('accountId', '=', person).returningAll().execute()) {
    const facts = { ownerId: person, reason: 'credentials_reset' };
    await audit(tx, { action: 'token.revoke', ...tokenSubject(tx, token), person, facts });
  }
}
