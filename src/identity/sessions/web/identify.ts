import { countRefusal } from '../../../kernel/audit-log/refusals.js';
import { actsForAccount, type Caller, type Credential, isInTenant } from '../../../kernel/caller.js';
import type { Context } from '../../../kernel/context.js';
import { anonymousContext } from '../../../web/request/identify.js';
import type { Incoming } from '../../../web/request/incoming.js';
import { claimedProviderOf } from '../../sso/bearer.js';
import { authenticate } from '../authenticate.js';

/** Only our own tokens and the JWTs of a configured issuer count: any other Authorization header belongs to the app. */
export function headerCredential({ header, services }: Incoming): Credential | undefined {
  const jwt = /^bearer +(ey\S+)$/i.exec(header('authorization') ?? '')?.[1];
  if (jwt && claimedProviderOf(services, jwt)) return { token: jwt, via: 'header' };
  const token = /^bearer +(wk_\S*)$/i.exec(header('authorization') ?? '')?.[1] ?? header('x-api-key');
  return token?.startsWith('wk_') ? { token, via: 'header', actingUserId: header('x-acting-user-id') } : undefined;
}

/** An invalid credential leaves the caller anonymous. */
export async function identify(
  incoming: Incoming,
  context: Context,
  credential: Credential | undefined,
): Promise<Context> {
  const caller = credential && (await authenticate(context, credential, incoming.listener));
  if (!caller && credential?.via === 'header') {
    countRefusal(context, {
      action: 'token.refused',
      resource: { type: 'token', id: null },
      reason: 'unauthenticated',
    });
  }
  if (caller?.kind === 'session') incoming.accountLanguage = caller.language;
  return caller ? { ...context, caller, tenantId: caller.tenantId } : context;
}

const canonical = (items: readonly unknown[]): string[] => items.map((item) => JSON.stringify(item)).sort();

/**
 * Everything that an app is told about a caller. A new role is a change too, since a role such as `auditor` removes
 * rights.
 */
function identityFingerprint(caller: Caller): string {
  if (!isInTenant(caller)) return caller.kind;
  const person = actsForAccount(caller) && [caller.accountId, caller.profile()];
  const required = caller.kind === 'session' && caller.session.owes;
  return JSON.stringify([caller.tenantId, person, required, canonical(caller.roles), canonical(caller.groups)]);
}

const rightsFingerprint = (caller: Caller): string => (isInTenant(caller) ? caller.rights.fingerprint() : '');

/**
 * Checks an open stream's credential again. Returns undefined unless it still has the identity that opened the stream.
 */
export async function reidentify(
  incoming: Incoming,
  original: Context,
  credential: Credential | undefined,
): Promise<Context | undefined> {
  const again = credential && { ...credential, uncounted: true };
  const current = await identify(incoming, anonymousContext(incoming, original.requestId), again);
  return identityFingerprint(current.caller) === identityFingerprint(original.caller) ? current : undefined;
}

/** Also compares what the roles allow. If that is the same too, every decision made for this caller still holds. */
export async function hasSameAccess(
  incoming: Incoming,
  original: Context,
  credential: Credential | undefined,
): Promise<boolean> {
  const current = await reidentify(incoming, original, credential);
  return current !== undefined && rightsFingerprint(current.caller) === rightsFingerprint(original.caller);
}
