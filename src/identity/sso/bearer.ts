import type { JWTPayload } from 'jose';
import { LRUCache } from 'lru-cache';
import { findOrCreateGroups, type Group } from '../../access/groups/store.js';
import { findTenantId } from '../../access/tenants/tenants.js';
import { countRefusal } from '../../kernel/audit-log/refusals.js';
import type { JwtCaller, PresentedToken, Profile } from '../../kernel/caller.js';
import { systemContext, transact } from '../../kernel/context.js';
import { createCredentialCache, type Lookup } from '../../kernel/credentials/cache.js';
import { isGrantableByProvider, policyAt, resolveRoles } from '../../kernel/policy/policy.js';
import { perInstance, type Services } from '../../kernel/services.js';
import { everyMask } from '../../platform/crypto/masked-index.js';
import { batched } from '../../platform/db/batch.js';
import type { AccountId, TenantId } from '../../platform/ids.js';
import { Problem } from '../../platform/problem.js';
import { lazyProfile } from '../accounts/checked-profile.js';
import type { MemberState } from '../accounts/tables.js';
import { type Assertion, readClaims } from './claims.js';
import { admissionOf, entitlementOf, joinGrants } from './entitlement.js';
import { issuersOf, type Provider, providersOf, withoutSlash } from './provider.js';
import { notAdmitted, provisionAccount } from './provision.js';
import { auditIgnoredClaims } from './reconcile.js';
import { unverifiedIssuerOf, verifyJwt } from './verify-jwt.js';

interface IdentityRow {
  place: number;
  accountId: AccountId;
  tenantId: TenantId;
  state: MemberState;
  /** The role auditor was granted here, not by a provider. It removes rights, so it applies whatever the token says. */
  isAuditor: boolean;
  /** Those of the tenant's groups that any provider maps to. */
  groups: Group[];
  sealedProfile: string;
  policyId: string | null;
  rolesRevision: string | null;
  validUntil: Date | null;
}

type CheckedIdentity = Omit<IdentityRow, 'sealedProfile'> & { profile(): Profile };

/** The accounts of recently seen JWT subjects, by subject and tenant. */
const identityCacheOf = perInstance(createCredentialCache<CheckedIdentity>);

/** The providers that issue bearer JWTs, by issuer. */
const providersByIssuerOf = perInstance(
  ({ config }) =>
    new Map(
      providersOf(config)
        .filter(({ audiences }) => audiences.length > 0)
        .flatMap((provider) => issuersOf(provider).map((issuer) => [withoutSlash(issuer), provider] as const)),
    ),
);

/** The batch of JWT subjects that are waiting to be looked up by one query. */
const identityCheckBatchOf = perInstance(({ database, config, clock }) => {
  const { groups } = joinGrants(providersOf(config).flatMap(({ groupMap }) => Object.values(groupMap)));
  return batched((lookups: { subjectIndex: Buffer; tenant: string }[]) => {
    const [indexes, tenants] = [lookups.map(({ subjectIndex }) => subjectIndex), lookups.map(({ tenant }) => tenant)];
    return database.check<IdentityRow>('check_identities', indexes, tenants, groups, clock());
  });
});

/**
 * The ignored claims that this replica has already audited. It affects no decision, and only avoids an audit entry for
 * every request.
 */
const auditedClaimsOf = perInstance(() => new LRUCache<string, true>({ max: 10_000 }));

/** The provider that a JWT claims as its issuer, unverified. Any other JWT belongs to the app. */
export function claimedProviderOf(services: Services, token: string): Provider | undefined {
  const providers = providersByIssuerOf(services);
  return providers.size === 0 ? undefined : providers.get(withoutSlash(unverifiedIssuerOf(token) ?? ''));
}

function isAccessTokenFor({ kind, audiences }: Provider, claims: JWTPayload): boolean {
  const isOtherKind = claims.events !== undefined || claims.token_use === 'id' || claims.typ === 'ID';
  // Cognito's access tokens name no audience, only the client that asked for them.
  const named = kind === 'cognito' && claims.token_use === 'access' ? (claims.aud ?? claims.client_id) : claims.aud;
  return !isOtherKind && audiences.some((audience) => [named].flat().includes(audience));
}

/** Entra and Okta call the claim `scp`, and Okta makes it a list. */
function hasRequiredScopes({ requiredScopes }: Provider, { scope, scp }: JWTPayload): boolean {
  const granted = [scope ?? scp].flat().flatMap((names) => (typeof names === 'string' ? names.split(' ') : []));
  return requiredScopes.every((name) => granted.includes(name));
}

async function lookUpIdentity(
  services: Services,
  unmaskedIndex: Assertion['subjectIndex'],
  tenant: string,
): Promise<Lookup<CheckedIdentity> | undefined> {
  const known = services.keyring.installation;
  const rows = await Promise.all(
    everyMask(known.indexes, unmaskedIndex).map((subjectIndex) =>
      identityCheckBatchOf(services)({ subjectIndex, tenant }),
    ),
  );
  const row = rows.find(Boolean);
  if (!row) return undefined;
  const { sealedProfile: _, ...identity } = row;
  return {
    value: { ...identity, profile: await lazyProfile(services, known, row) },
    subjects: [row.accountId, row.tenantId],
    validUntil: row.validUntil,
    listLength: row.groups.length,
  };
}

async function callerFor(
  services: Services,
  assertion: Assertion,
  readAndCount: PresentedToken['readAndCount'],
): Promise<JwtCaller> {
  if (admissionOf(assertion) === 'refused') throw notAdmitted(assertion);
  const { tenant, grants, ignored } = entitlementOf(assertion);
  const { roles, groups } = joinGrants(Object.values(grants));
  // A replica that has missed a rotation finds nothing at first. The transaction below brings it up to date.
  const check = (): Promise<CheckedIdentity | undefined> =>
    identityCacheOf(services).check(
      `${assertion.subjectIndex.toString('base64')} ${tenant}`,
      () => lookUpIdentity(services, assertion.subjectIndex, tenant),
      (feed, { accountId }) => readAndCount?.({ kind: 'jwt', accountId }) ?? feed.read(),
    );
  const hasGroups = (found: CheckedIdentity): boolean =>
    groups.every((wanted) => found.groups.some(({ name }) => name === wanted));

  let row = await check();
  if (!row || !hasGroups(row)) {
    await transact(systemContext(services, await findTenantId(services, tenant)), async (tx) => {
      await provisionAccount(tx, assertion);
      await findOrCreateGroups(tx, groups);
    });
    row = await check();
  }
  if (row?.state !== 'active') throw new Problem('account_inactive');
  const { accountId, tenantId } = row;
  const held = row.isAuditor ? [...new Set([...roles, 'auditor'])] : roles;
  const policy = await policyAt(services, row);
  const access = resolveRoles(
    policy,
    held.filter((role) => isGrantableByProvider(policy, tenantId, role)),
  );

  if (ignored.tenant !== undefined || ignored.roles.length > 0 || access.roles.length < held.length) {
    const [audited, key] = [auditedClaimsOf(services), JSON.stringify([accountId, tenant, roles, ignored])];
    if (!audited.get(key)) {
      await transact(systemContext(services, tenantId), (tx) => auditIgnoredClaims(tx, accountId, assertion));
      audited.set(key, true);
    }
  }
  return {
    kind: 'jwt',
    accountId,
    tenantId,
    tenantName: tenant,
    ...access,
    groups: row.groups.filter(({ name }) => groups.includes(name)).map((group) => ({ ...group, lead: false })),
    profile: row.profile,
  };
}

/** Roles and groups come from this token's claims, and the account's state from the database, every time. */
export async function checkJwt(
  services: Services,
  { token, readAndCount }: PresentedToken,
): Promise<JwtCaller | undefined> {
  const provider = claimedProviderOf(services, token);
  if (!provider) return undefined;
  const claims = await verifyJwt(services, provider, token, { requiredClaims: ['exp'] }).catch((err: unknown) => {
    if (err instanceof Problem) throw err;
    services.log.debug({ err, provider: provider.name }, 'a bearer JWT was refused');
  });
  if (!claims || !isAccessTokenFor(provider, claims) || !hasRequiredScopes(provider, claims)) return undefined;
  try {
    return await callerFor(services, readClaims(services, provider, claims), readAndCount);
  } catch (error) {
    if (!(error instanceof Problem) || error.status >= 500) throw error;
    const resource = { type: 'provider', id: provider.name };
    countRefusal(systemContext(services), { action: 'provider.jwt_refused', resource, reason: error.code });
    return undefined;
  }
}
