import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { z } from 'zod';
import type { Tx } from '../../kernel/context.js';
import { keyedHash } from '../../platform/crypto/keyed-hash.js';
import { formatToken, hashToken, newToken, type TokenHash } from '../../platform/crypto/secret-token.js';
import { defer } from '../../platform/db/connection.js';
import type { AccountId, TenantId } from '../../platform/ids.js';
import { addSeconds } from '../../platform/time.js';
import { type Account, readStanding, type Standing } from '../accounts/account.js';
import { withBrowserMark } from '../passwords/known-browser.js';
import { requiredStep } from './factor-requirement.js';

/** Never send this as it is: the HTTP layer turns its secrets into cookies or a bearer token. */
export const startedSessionSchema = z.object({
  id: z.uuid(),
  token: z.string(),
  browserMarks: z.string(),
  owes: z.enum(['nothing', 'factor', 'enrolment']),
});

export type StartedSession = z.output<typeof startedSessionSchema>;

/** One-way, so an upstream that sees the gate's cookie learns nothing about the session's own token. */
export const gateTokenOf = (sessionToken: string): string => formatToken('gate', keyedHash(sessionToken, 'gate token'));

const hashesOf = (token: string): { tokenHash: TokenHash; gateTokenHash: TokenHash } => ({
  tokenHash: hashToken(token),
  gateTokenHash: hashToken(gateTokenOf(token)),
});

/** How the person proved who they are. */
export interface Proof {
  method: string;
  /** Set if the sign-in included a second factor. */
  factorVerifiedAt?: Date;
  /** Set if that factor is one of the account's own. */
  factorId?: string;
  /** Saves a round trip, if it was read when the account was locked for this proof. */
  standing?: Standing;
}

/** Starts a session in the transaction's tenant, for the listener that the request came in on. */
export async function startSession(
  tx: Tx,
  account: Account,
  { method, factorVerifiedAt, factorId, standing }: Proof,
): Promise<StartedSession> {
  const { client, now } = tx;
  if (!client) throw new Error('A session can only be started over HTTP.');
  const [id, token] = [randomUUID(), newToken('session')];
  const { listener, address, userAgent } = client;
  const insert = tx.db.insertInto('sessions').values({
    id,
    accountId: account.id,
    activeTenantId: tx.tenantId,
    listener,
    method,
    ...hashesOf(token),
    clientSealed: account.key.encrypt('session client', JSON.stringify({ address, userAgent }), id),
    createdAt: now,
    lastSeenAt: now,
    signedInAt: now,
    expiresAt: addSeconds(now, tx.services.config.sessions.absoluteSeconds),
  });
  defer(tx.db, insert);
  if (factorVerifiedAt) await recordProof(tx, id, 'factor', { at: factorVerifiedAt, factorId });
  const owes = requiredStep({
    ...(standing ?? (await readStanding(tx, account.id))),
    listener,
    factorVerifiedAt: factorVerifiedAt ?? null,
    emailCodeAt: null,
  });
  return { id, token, owes, browserMarks: withBrowserMark(tx.services, account, client.browserMarks) };
}

const proofColumns = { factor: 'factorVerifiedAt', email: 'emailCodeAt', password: 'signedInAt' } as const;

/** The only function that makes a session fresh. `at` is when the person gave the proof. */
export async function recordProof(
  tx: Tx,
  sessionId: string,
  proof: keyof typeof proofColumns,
  { at = tx.now, factorId = null }: { at?: Date; factorId?: string | null } = {},
): Promise<void> {
  const next = tx.client?.nextSessionToken;
  // One statement also rotates the token, so that a stolen copy of the old token is never fresh.
  const stamp = { [proofColumns[proof]]: at, ...(proof === 'factor' && { factorId }), ...(next && hashesOf(next)) };
  await tx.db.updateTable('sessions').set(stamp).where('id', '=', sessionId).execute();
}

/** After the last factor is removed, no session may still count as having verified one. */
export async function clearFactorProof({ db }: Tx, accountId: AccountId): Promise<void> {
  await db
    .updateTable('sessions')
    .set({ factorVerifiedAt: null, factorId: null, emailCodeAt: null })
    .where('accountId', '=', accountId)
    .execute();
}

/** Ends an account's sessions, in every tenant unless one is named, and says how many there were. */
export async function endSessions(
  { db }: Tx,
  accountId: AccountId,
  { only, except, inTenant }: { only?: string; except?: string; inTenant?: TenantId } = {},
): Promise<number> {
  let query = db.deleteFrom('sessions').where('accountId', '=', accountId);
  if (only) query = query.where('id', '=', only);
  if (except) query = query.where('id', '!=', except);
  if (inTenant) query = query.where('activeTenantId', '=', inTenant);
  return Number((await query.executeTakeFirstOrThrow()).numDeletedRows);
}

/** Makes the transaction's tenant the session's active tenant. The caller must authorise and audit the change. */
export async function setActiveTenant({ db, tenantId }: Tx, sessionId: string): Promise<void> {
  await db.updateTable('sessions').set({ activeTenantId: tenantId }).where('id', '=', sessionId).execute();
}

/** Records that the session depends on a provider, which limits it to the provider's tenants. */
export async function addSessionProvider({ db }: Tx, sessionId: string, provider: string): Promise<void> {
  const providers = sql<string[]>`array_append(array_remove(providers, ${provider}), ${provider})`;
  await db.updateTable('sessions').set({ providers }).where('id', '=', sessionId).execute();
}

/** Ends the account's sessions that began with a sign-in at the provider. */
export async function endSessionsFromProvider(
  { db }: Tx,
  accountId: AccountId,
  provider: string,
  { except }: { except: string },
): Promise<void> {
  const sessionIds = db
    .selectFrom('providerSessions')
    .select('sessionId')
    .where((row) => row.and({ accountId, provider }));
  await db.deleteFrom('sessions').where('id', 'in', sessionIds).where('id', '!=', except).execute();
}

/** Turns the set-up's session into an ordinary one. Returns true at most once for a session. */
export async function convertSetupSession({ db }: Tx, sessionId: string): Promise<boolean> {
  const { numUpdatedRows } = await db
    .updateTable('sessions')
    .set({ method: 'password' })
    .where('id', '=', sessionId)
    .where('method', '=', 'setup')
    .executeTakeFirstOrThrow();
  return numUpdatedRows > 0n;
}
