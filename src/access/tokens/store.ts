import { randomUUID } from 'node:crypto';
import type { SelectQueryBuilder } from 'kysely';
import { type AuditEvent, audit } from '../../kernel/audit-log/append.js';
import type { Leaf } from '../../kernel/audit-log/leaf.js';
import { isInTenant } from '../../kernel/caller.js';
import type { Tx } from '../../kernel/context.js';
import { futureDate } from '../../kernel/expiry.js';
import { createDataKey, unwrapDataKey } from '../../platform/crypto/data-key.js';
import { hashToken, newToken, tokenPrefix } from '../../platform/crypto/secret-token.js';
import type { TenantKeys } from '../../platform/crypto/tenant-keys.js';
import { isSuspended } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import { readAccountRoles } from '../roles/grants.js';
import { grantSeverity } from '../roles/severity.js';
import type { IssuedToken, TokenSettings, TokenView } from './schemas.js';

export type StoredToken = Tables['tokens'] & { isSuspended: boolean };

export const selectTokens = ({ db }: Tx): SelectQueryBuilder<Tables, 'tokens', StoredToken> =>
  db.selectFrom('tokens').selectAll().select(isSuspended('tokens'));

export type EncryptedSettings = Pick<StoredToken, 'id' | 'wrappedKey' | 'namesSealed' | 'networksSealed'>;

/** Whose rights a token has, and which listener accepts it. */
type Binding = Pick<StoredToken, 'kind'> &
  Partial<Pick<StoredToken, 'role' | 'accountId' | 'actsForAdmins' | 'listener'>>;

export function decryptSettings(
  keys: TenantKeys,
  row: EncryptedSettings,
): Pick<TokenView, 'name' | 'client' | 'networks'> {
  const key = unwrapDataKey(keys, row);
  const networks = row.networksSealed && JSON.parse(key.decrypt('networks', row.networksSealed));
  return { ...JSON.parse(key.decrypt('names', row.namesSealed)), networks };
}

function tokenState({ expiresAt, active, isSuspended }: StoredToken, now: Date): TokenView['state'] {
  if (expiresAt && expiresAt <= now) return 'expired';
  if (!active) return 'deactivated';
  return isSuspended ? 'suspended' : 'active';
}

export function toTokenView({ services, now }: Tx, row: StoredToken): TokenView {
  const { id, kind, prefix, role, actsForAdmins, listener, permissions, createdAt, expiresAt, lastUsedAt } = row;
  const { ratePerSecond: perSecond, rateBurst: burst, overlapEndsAt } = row;
  return {
    ...{ id, kind, prefix, role, actsForAdmins, listener, permissions, createdAt, expiresAt, lastUsedAt },
    ...decryptSettings(services.keyring.installation, row),
    ownerId: row.accountId,
    state: tokenState(row, now),
    rate: perSecond && burst ? { perSecond, burst } : null,
    overlapEndsAt: overlapEndsAt && overlapEndsAt > now ? overlapEndsAt : null,
  };
}

export function newSecret(kind: StoredToken['kind']): { token: string; tokenHash: Buffer; prefix: string } {
  const token = newToken(kind);
  return { token, tokenHash: hashToken(token), prefix: tokenPrefix(token) };
}

/** Anyone who receives the secret can use the token's rights, and may be able to act as another user. */
export async function severityOfIssuing(tx: Tx, { kind, role, accountId }: StoredToken): Promise<Leaf['severity']> {
  const isOwn = isInTenant(tx.caller) && tx.caller.accountId === accountId;
  if (kind === 'service' || (accountId && !isOwn)) return 'critical';
  return grantSeverity(tx, 'token', accountId ? await readAccountRoles(tx, accountId) : [role ?? '']);
}

/** Lets the log name a token that is gone. The name may be personal, so it is erased with the token's owner. */
export function tokenSubject(
  { services }: Tx,
  token: Tables['tokens'],
): Pick<AuditEvent, 'resource' | 'details' | 'subject'> {
  const details = { token: decryptSettings(services.keyring.installation, token).name };
  const resource = { type: 'token', id: token.id };
  return token.accountId ? { resource, subject: { person: token.accountId, details } } : { resource, details };
}

/** The caller must have checked that it may grant this binding. */
export async function issueToken(tx: Tx, binding: Binding, settings: TokenSettings): Promise<IssuedToken> {
  const { name, client = name, networks, permissions = null, rate } = settings;
  const id = randomUUID();
  const { key, wrappedKey } = createDataKey(tx.services.keyring.installation, id);
  const { token, ...secret } = newSecret(binding.kind);
  const row = await tx.db
    .insertInto('tokens')
    .values({
      tenantId: tx.tenantId,
      id,
      listener: 'public',
      actsForAdmins: false,
      ...binding,
      ...secret,
      wrappedKey,
      namesSealed: key.encrypt('names', JSON.stringify({ name, client })),
      networksSealed: networks && key.encrypt('networks', JSON.stringify(networks)),
      permissions,
      ratePerSecond: rate?.perSecond,
      rateBurst: rate && (rate.burst ?? rate.perSecond * 2),
      active: true,
      createdAt: tx.now,
      expiresAt: futureDate(tx, settings.expiresAt),
    })
    .returningAll()
    .returning(isSuspended('tokens'))
    .executeTakeFirstOrThrow();
  const { kind, role, accountId: ownerId, actsForAdmins, listener } = row;
  await audit(tx, {
    action: 'token.create',
    ...tokenSubject(tx, row),
    severity: await severityOfIssuing(tx, row),
    facts: { kind, role, ownerId, actsForAdmins, listener, permissions },
  });
  return { ...toTokenView(tx, row), token };
}
