import type { OwnGroup, PresentedToken, SessionCaller } from '../../kernel/caller.js';
import { createCredentialCache, type Lookup, listLengthOf } from '../../kernel/credentials/cache.js';
import { decide } from '../../kernel/decide.js';
import { policyAt, resolveRoles } from '../../kernel/policy/policy.js';
import { perInstance, type Services } from '../../kernel/services.js';
import { hashToken, hashTokenToText, type TokenHash } from '../../platform/crypto/secret-token.js';
import { batched } from '../../platform/db/batch.js';
import type { AccountId, Listener, TenantId } from '../../platform/ids.js';
import { secondsBetween } from '../../platform/time.js';
import { lazyProfile } from '../accounts/checked-profile.js';
import { type FactorState, factorStatus } from './factor-requirement.js';

interface SessionRow extends FactorState {
  place: number;
  id: string;
  accountId: AccountId;
  tenantId: TenantId;
  tenantName: string;
  method: string;
  signedInAt: Date;
  roles: string[];
  groups: OwnGroup[];
  sealedProfile: string;
  language: string | null;
  policyId: string | null;
  rolesRevision: string | null;
  touchDueAt: Date;
  validUntil: Date;
}

type TouchRow = Pick<SessionRow, 'place' | 'touchDueAt'>;

interface PresentedSession extends Pick<PresentedToken, 'token' | 'readAndCount'> {
  kind: 'session' | 'gate';
  listener: Listener;
}

interface CheckedSession {
  caller: SessionCaller;
  /** In milliseconds. A later request must be recorded as the session's last use. */
  touchDueAt: number;
}

/** The callers of recently used sessions. */
const sessionCacheOf = perInstance(createCredentialCache<CheckedSession>);

/** The batches of sessions that are waiting for one query: to be looked up by a token, or to have their use recorded. */
const sessionCheckBatchesOf = perInstance(({ database, clock, config }) => {
  const idle = `${config.sessions.idleSeconds} seconds`;
  const checker = (byGateToken: boolean): ((hash: TokenHash) => Promise<SessionRow | undefined>) =>
    batched((hashes) => database.check<SessionRow>('check_sessions', hashes, byGateToken, clock(), idle));
  const touch = batched((ids: string[]) => database.callReserved<TouchRow>('touch_sessions', ids, clock(), idle));
  return { session: checker(false), gate: checker(true), touch };
});

async function lookUpSession(
  services: Services,
  { kind, token, listener }: PresentedSession,
): Promise<Lookup<CheckedSession> | undefined> {
  const known = services.keyring.installation;
  const row = await sessionCheckBatchesOf(services)[kind](hashToken(token));
  if (row?.listener !== listener) return undefined;
  const { id, accountId, tenantId, tenantName, method, signedInAt } = row;
  // A session that began under a clock far ahead would otherwise last until that date.
  if (secondsBetween(services.clock(), signedInAt) > services.config.sessions.absoluteSeconds) return undefined;
  const { roles, rights } = resolveRoles(await policyAt(services, row), row.roles);
  // It matters only after an email code, so most checks skip the decision.
  const isAdmin =
    row.emailCodeAt !== null && (listener === 'admin' || decide({ roles, rights }, 'admin.console:read').allowed);
  const { hasFactor, factorVerifiedAt, owes } = factorStatus(row, isAdmin);
  const caller: SessionCaller = {
    kind: 'session',
    accountId,
    tenantId,
    tenantName,
    roles,
    rights,
    groups: row.groups,
    language: row.language,
    session: { id, listener, method, signedInAt, hasFactor, factorVerifiedAt, owes },
    profile: await lazyProfile(services, known, row),
  };
  return {
    value: { caller, touchDueAt: row.touchDueAt.getTime() },
    subjects: [id, accountId, tenantId],
    validUntil: row.validUntil,
    listLength: listLengthOf(caller),
  };
}

async function touch(services: Services, session: CheckedSession): Promise<void> {
  const row = await sessionCheckBatchesOf(services).touch(session.caller.session.id);
  if (row) session.touchDueAt = row.touchDueAt.getTime();
}

const cacheKey = ({ kind, listener, token }: PresentedSession): string =>
  `${kind} ${listener} ${hashTokenToText(token)}`;

/** Waits for `read`, and meanwhile records the session's use if that is due. */
function confirm(services: Services, session: CheckedSession, read: Promise<unknown>): Promise<unknown> {
  return services.clock().getTime() > session.touchDueAt ? Promise.all([read, touch(services, session)]) : read;
}

/** Waits for the database on every request, so that ending a session takes effect at once. */
export async function checkSession(
  services: Services,
  presented: PresentedSession,
): Promise<SessionCaller | undefined> {
  const checked = await sessionCacheOf(services).check(
    cacheKey(presented),
    () => lookUpSession(services, presented),
    (feed, session) => confirm(services, session, presented.readAndCount?.(session.caller) ?? feed.read()),
  );
  return checked?.caller;
}

/** Like `checkSession` for the gate's cookie, but it finds only a session that is cached. */
export function checkCachedSession(services: Services, token: string): Promise<CheckedSession | undefined> {
  const key = cacheKey({ kind: 'gate', listener: 'public', token });
  return sessionCacheOf(services).checkCached(key, (feed, session) => confirm(services, session, feed.read()));
}
