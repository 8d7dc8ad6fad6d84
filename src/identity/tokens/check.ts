import { policyAt, standingUnder } from '../../access/policy.js';
import type { TenantId } from '../../base/ids.js';
import type { Listener } from '../../base/listener.js';
import type { TokenCaller } from '../../context/caller.js';
import { perInstance, type Services } from '../../context/services.js';
import { hashToken, type TokenHash } from '../../crypto/secret-token.js';
import { batched } from '../../db/batch.js';

interface TokenRow {
  place: number;
  id: string;
  label: string;
  role: string;
  listener: Listener;
  tenantId: TenantId;
  tenantName: string;
  policyRevision: number | null;
  rolesRevision: string | null;
}

const checkerOf = perInstance(({ database }) =>
  batched((hashes: TokenHash[]) => database.call<TokenRow>('check_tokens', hashes)),
);

export async function checkToken(
  services: Services,
  token: string,
  listener: Listener,
): Promise<TokenCaller | undefined> {
  const row = await checkerOf(services)(hashToken(token));
  if (row?.listener !== listener) return undefined;
  const { id: tokenId, label, tenantId, tenantName } = row;
  const standing = standingUnder(await policyAt(services, row), [row.role]);
  return { kind: 'token', tokenId, label, tenantId, tenantName, groups: [], ...standing };
}
