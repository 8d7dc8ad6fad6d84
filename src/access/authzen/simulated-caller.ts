import { readStanding } from '../../identity/accounts/account.js';
import { readUser, type User } from '../../identity/accounts/directory.js';
import { factorStatus } from '../../identity/sessions/factor-requirement.js';
import { anonymous, type Caller, isInTenant, type TokenCaller } from '../../kernel/caller.js';
import type { Tx } from '../../kernel/context.js';
import { decide } from '../../kernel/decide.js';
import { currentPolicy, resolveRoles } from '../../kernel/policy/policy.js';
import type { AccountId, Listener } from '../../platform/ids.js';
import { withinNetworks } from '../../platform/ip-address.js';
import type { Message } from '../../platform/messages/catalogue.js';
import type { Problem } from '../../platform/problem.js';
import { readEffectiveAccess } from '../roles/effective-access.js';
import { readTenantName } from '../tenants/tenants.js';
import { tokenUseRefusal } from '../tokens/check.js';
import { lockVisibleToken } from '../tokens/manage.js';
import { type StoredToken, toTokenView } from '../tokens/store.js';
import { messages } from './messages.js';

/** The caller that a request from a given user or token would have. */
export interface SimulatedCaller {
  caller: Caller;
  /** Why the credential would not count as signed in. */
  rejection?: Message;
  /** A valid token that may not be used in this way fails the request, even where no credential is needed. */
  misuse?: Problem;
}

const rejected = (rejection: Message): SimulatedCaller => ({ caller: anonymous, rejection });

async function readTenantFields(tx: Tx): Promise<Pick<TokenCaller, 'tenantId' | 'tenantName'>> {
  return { tenantId: tx.tenantId, tenantName: await readTenantName(tx) };
}

/** Simulates a session directly after sign-in, with a second factor verified. */
async function asUser(tx: Tx, user: User): Promise<SimulatedCaller> {
  if (user.state !== 'active') return rejected(messages('rejected.userState', { state: user.state }));
  const proof = { signedInAt: tx.now, factorVerifiedAt: tx.now, hasFactor: true, owes: 'nothing' } as const;
  const session = { id: tx.requestId, listener: 'public', method: 'password', ...proof } as const;
  const access = await readEffectiveAccess(tx, user);
  return { caller: { kind: 'session', ...(await readTenantFields(tx)), ...access, session, profile: () => user } };
}

export async function simulateTokenCaller(
  tx: Tx,
  stored: StoredToken,
  { userId, address, listener }: CallerQuery,
): Promise<SimulatedCaller> {
  const token = toTokenView(tx, stored);
  if (token.state !== 'active') return rejected(messages('rejected.tokenState', { state: token.state }));
  if (listener && token.listener !== listener) return rejected(messages(`rejected.${token.listener}Token`));
  const personId = (token.kind === 'service' ? userId : token.ownerId) as AccountId | undefined;
  const person = personId && (await readUser(tx, { id: personId }));
  if (person && person.state !== 'active')
    return rejected(messages('rejected.tokenUserState', { state: person.state }));
  const access = person
    ? { ...(await readEffectiveAccess(tx, person)), profile: () => person }
    : { ...resolveRoles(await currentPolicy(tx), token.role ? [token.role] : []), groups: [] };
  const tokenFields = { tokenId: token.id, label: token.client, narrowedTo: token.permissions ?? undefined };
  const caller: TokenCaller = { kind: 'token', ...(await readTenantFields(tx)), ...access, ...tokenFields };
  const isAllowedFrom = address && token.networks ? withinNetworks(token.networks) : null;
  const misuse = tokenUseRefusal({ ...token, caller, isAllowedFrom }, address);
  return misuse ? { ...rejected(misuse.explanation), misuse } : { caller };
}

type CallerQuery = Partial<Record<'userId' | 'tokenId' | 'address', string | undefined>> & {
  listener?: Listener | undefined;
};

export async function simulateCaller(tx: Tx, query: CallerQuery): Promise<SimulatedCaller> {
  const { userId, tokenId } = query;
  if (tokenId) return simulateTokenCaller(tx, await lockVisibleToken(tx, tokenId), query);
  return userId ? asUser(tx, await readUser(tx, { id: userId })) : { caller: anonymous };
}

async function isTenantSuspended({ db, tenantId }: Tx): Promise<boolean> {
  const tenant = await db.selectFrom('tenants').select('suspendedAt').where('id', '=', tenantId).executeTakeFirst();
  return Boolean(tenant?.suspendedAt);
}

/** As `simulateCaller`, but a person has proved only a factor that they have, so the MFA policy applies. */
export async function simulateSignIn(tx: Tx, query: CallerQuery): Promise<SimulatedCaller> {
  const simulated = await simulateCaller(tx, query);
  const { caller } = simulated;
  if (!isInTenant(caller)) return simulated;
  if (await isTenantSuspended(tx)) return rejected(messages('rejected.tenantSuspended'));
  if (caller.kind !== 'session') return simulated;
  const { listener = 'public' } = query;
  const isAdmin = decide(caller, 'admin.console:read').allowed;
  if (listener === 'admin' && !isAdmin) return rejected(messages('rejected.noConsoleRole'));
  const standing = await readStanding(tx, caller.accountId);
  const { factorKinds } = standing;
  const factorVerifiedAt = factorKinds.some((kind) => kind !== 'email') ? tx.now : null;
  const emailCodeAt = !factorVerifiedAt && factorKinds.includes('email') ? tx.now : null;
  const status = factorStatus({ ...standing, listener, factorVerifiedAt, emailCodeAt }, isAdmin);
  const signedIn = { ...caller, session: { ...caller.session, listener, ...status } };
  return status.owes === 'nothing'
    ? { caller: signedIn }
    : { caller: signedIn, rejection: messages('rejected.noFactor') };
}
