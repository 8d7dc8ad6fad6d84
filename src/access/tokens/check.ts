import { keysForUnwrapping, lazyProfile } from '../../identity/accounts/checked-profile.js';
import { countRefusal } from '../../kernel/audit-log/refusals.js';
import type { OwnGroup, PresentedToken, TokenCaller } from '../../kernel/caller.js';
import type { Context } from '../../kernel/context.js';
import { createCredentialCache, type Lookup, listLengthOf } from '../../kernel/credentials/cache.js';
import { uuid } from '../../kernel/inputs.js';
import { type Allowance, costOf, waitSecondsOf } from '../../kernel/limits/allowance.js';
import { spend } from '../../kernel/limits/counters.js';
import { limitExceeded } from '../../kernel/limits/rate-limit.js';
import { policyAt, resolveRoles } from '../../kernel/policy/policy.js';
import { perInstance, type Services } from '../../kernel/services.js';
import { claimedKind, hashToken, hashTokenToText } from '../../platform/crypto/secret-token.js';
import type { TenantKeys } from '../../platform/crypto/tenant-keys.js';
import { batchedByKey } from '../../platform/db/batch.js';
import type { AccountId, Listener, TenantId } from '../../platform/ids.js';
import { withinNetworks } from '../../platform/ip-address.js';
import { Problem } from '../../platform/problem.js';
import { messages } from './messages.js';
import { decryptSettings, type EncryptedSettings, type StoredToken } from './store.js';

type AccountColumns = { accountId: null } | { accountId: AccountId; sealedProfile: string };

type TokenRow = EncryptedSettings &
  AccountColumns &
  Pick<StoredToken, 'kind' | 'actsForAdmins' | 'permissions'> & {
    place: number;
    tenantId: TenantId;
    tenantName: string;
    roles: string[];
    groups: OwnGroup[];
    perSecond: number;
    burst: number;
    granted: number | null;
    waitSeconds: number;
    policyId: string | null;
    rolesRevision: string | null;
    validUntil: Date;
  };

interface CheckedToken extends Pick<TokenRow, 'kind' | 'actsForAdmins'> {
  caller: TokenCaller;
  isAllowedFrom: ((address: string) => boolean) | null;
  allowance: Allowance;
  /** Set while one request is being counted for its owner too, and left set if the allowance refuses that request. */
  mayBeOverLimit?: boolean;
}

type TokenAnswer = { place: number } & ({ token: CheckedToken; row: TokenRow } | { error: unknown });

/** A request that has been counted. It has `waitSeconds` if it is over the limit. */
interface Count {
  allowance: Allowance;
  waitSeconds: number | undefined;
}

/** The callers and restrictions of recently used tokens. */
const tokenCacheOf = perInstance(createCredentialCache<CheckedToken>);

/** Runs once for all the requests in a batch that presented the same token. */
async function toCheckedToken(services: Services, keys: TenantKeys, row: TokenRow): Promise<CheckedToken> {
  const { client, networks } = decryptSettings(await keysForUnwrapping(services, keys, row.wrappedKey), row);
  const { roles, rights } = resolveRoles(await policyAt(services, row), row.roles);
  const caller: TokenCaller = {
    kind: 'token',
    tokenId: row.id,
    label: client,
    tenantId: row.tenantId,
    tenantName: row.tenantName,
    groups: row.groups,
    narrowedTo: row.permissions ?? undefined,
    roles,
    rights,
  };
  if (row.accountId !== null) {
    caller.accountId = row.accountId;
    caller.profile = await lazyProfile(services, keys, row);
  }
  const counter = Buffer.from(row.id.replaceAll('-', ''), 'hex');
  return {
    kind: row.kind,
    actsForAdmins: row.actsForAdmins,
    caller,
    isAllowedFrom: networks && withinNetworks(networks),
    allowance: { counter, costMicroseconds: costOf(row.perSecond, 1), burst: row.burst },
  };
}

/** The queues that batch concurrent token checks into one query, for each listener. */
const tokenCheckQueuesOf = perInstance((services) => {
  const { database, clock, config } = services;
  const checkBatch = async (listener: Listener, tokens: PresentedToken[], counts: number[]): Promise<TokenAnswer[]> => {
    const keys = services.keyring.installation;
    const rows = await database.check<TokenRow>(
      'check_tokens',
      tokens.map(({ token }) => hashToken(token)),
      tokens.map(({ actingUserId }) => actingUserId ?? null),
      tokens.map(({ uncounted }, at) => (uncounted || config.redisUrl ? 0 : counts[at])),
      listener,
      clock(),
      config.limits.tokenRequestsPerSecond,
      config.limits.tokenBurst,
    );
    // The query has already charged the rate limit, so a row that cannot be decrypted must not cause a retry of the
    // batch.
    return Promise.all(
      rows.map((row) =>
        toCheckedToken(services, keys, row).then(
          (token) => ({ place: row.place, token, row }),
          (error: unknown) => ({ place: row.place, error }),
        ),
      ),
    );
  };
  const keyOf = ({ token, actingUserId, uncounted }: PresentedToken): string => `${token} ${actingUserId} ${uncounted}`;
  return {
    public: batchedByKey(keyOf, (tokens, counts) => checkBatch('public', tokens, counts)),
    admin: batchedByKey(keyOf, (tokens, counts) => checkBatch('admin', tokens, counts)),
  };
});

export function tokenUseRefusal(
  { kind, caller, actsForAdmins, isAllowedFrom }: Omit<CheckedToken, 'allowance'>,
  address: string | undefined,
): Problem | undefined {
  if (isAllowedFrom && !(address && isAllowedFrom(address))) return new Problem('network_not_allowed');
  if (kind !== 'service') return undefined;
  if (!caller.accountId) {
    const detail = messages('error.actingUserRequired');
    return new Problem('unauthenticated', { detail });
  }
  const isAdmin = caller.rights.some(({ pattern }) => pattern.startsWith('admin.'));
  if (!isAdmin || actsForAdmins) return undefined;
  return new Problem('forbidden', { detail: messages('error.notForAdmins') });
}

async function lookUpToken(
  services: Services,
  presented: PresentedToken,
  listener: Listener,
): Promise<(Lookup<CheckedToken> & { count: Count | undefined }) | undefined> {
  const answer = await tokenCheckQueuesOf(services)[listener](presented);
  if (!answer) return undefined;
  if ('error' in answer.row) throw answer.row.error;
  const { token, row } = answer.row;
  const grant = row.granted === null ? undefined : { granted: row.granted, waitSeconds: row.waitSeconds };
  // A service token depends on the person whom it names, also while they are not a member.
  const accountId = row.accountId ?? presented.actingUserId;
  return {
    value: token,
    subjects: [row.id, row.tenantId, ...(accountId ? [accountId] : [])],
    validUntil: row.validUntil,
    listLength: listLengthOf(token.caller) + (row.permissions?.length ?? 0),
    count: grant && { allowance: token.allowance, waitSeconds: waitSecondsOf({ row: grant, turn: answer.turn }) },
  };
}

/** Finds the token and, where it can, counts the request in the same round trip. */
async function findAndCount(
  { services, client }: Context,
  presented: PresentedToken,
  listener: Listener,
): Promise<{ token: CheckedToken | undefined; count: Count | undefined }> {
  let count: Count | undefined;
  const token = await tokenCacheOf(services).check(
    `${listener} ${presented.actingUserId} ${hashTokenToText(presented.token)}`,
    async () => {
      const found = await lookUpToken(services, count ? { ...presented, uncounted: true } : presented, listener);
      count ??= found?.count;
      return found;
    },
    async (feed, unconfirmed) => {
      // A caller from another network must not be able to use up the token's limit.
      if (presented.uncounted || services.config.redisUrl || tokenUseRefusal(unconfirmed, client?.address)) {
        await feed.read();
        return;
      }
      const { allowance } = unconfirmed;
      // Requests that the token's own limit refuses must not use up the limit that its owner's other tokens share. So
      // only one at a time is counted there in advance.
      const ownersCount = unconfirmed.mayBeOverLimit ? undefined : presented.readAndCount?.(unconfirmed.caller);
      if (ownersCount) unconfirmed.mayBeOverLimit = true;
      const [waitSeconds] = await Promise.all([feed.readAndSpend(allowance), ownersCount]);
      if (ownersCount) unconfirmed.mayBeOverLimit = waitSeconds !== undefined;
      count = { allowance, waitSeconds };
    },
  );
  return { token, count };
}

/** The seconds to wait if the token is over its rate limit. A count under a limit that has since changed is void. */
function rateLimitWaitSeconds(
  services: Services,
  allowance: Allowance,
  count: Count | undefined,
): Promise<number | undefined> | number | undefined {
  const isCounted =
    count?.allowance.costMicroseconds === allowance.costMicroseconds && count.allowance.burst === allowance.burst;
  return isCounted ? count.waitSeconds : spend(services, allowance);
}

/**
 * Waits for the database on every call. Returns undefined for an invalid token, and throws if a valid one may not be
 * used for this request.
 */
export async function checkToken(
  context: Context,
  presented: PresentedToken,
  listener: Listener,
): Promise<TokenCaller | undefined> {
  const { token: secret, actingUserId, uncounted } = presented;
  const isActing = actingUserId && claimedKind(secret) === 'service';
  const acting = isActing ? uuid.safeParse(actingUserId).data : undefined;
  const { token, count } = await findAndCount(context, { ...presented, actingUserId: acting }, listener);
  if (!token) return undefined;
  const { caller } = token;
  const asToken = (): Context => ({ ...context, caller, tenantId: caller.tenantId });
  const refusal = tokenUseRefusal(token, context.client?.address);
  if (refusal) {
    countRefusal(asToken(), {
      action: 'token.refused',
      resource: { type: 'token', id: caller.tokenId },
      reason: refusal.code,
    });
    throw refusal;
  }
  const wait = uncounted ? undefined : await rateLimitWaitSeconds(context.services, token.allowance, count);
  if (wait === undefined) return caller;
  throw limitExceeded(asToken(), 'token', wait);
}
