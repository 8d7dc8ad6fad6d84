import { checkToken } from '../../access/tokens/check.js';
import { tokenKinds } from '../../access/tokens/tables.js';
import type { Credential, MemberCaller } from '../../kernel/caller.js';
import type { Context } from '../../kernel/context.js';
import { claimedKind } from '../../platform/crypto/secret-token.js';
import type { Listener } from '../../platform/ids.js';
import { checkJwt } from '../sso/bearer.js';
import { checkSession } from './check.js';

/**
 * Each kind of token is accepted only in its own place. Above all, the gate's token is valid only in the gate's cookie.
 */
export async function authenticate(
  context: Context,
  credential: Credential,
  listener: Listener,
): Promise<MemberCaller | undefined> {
  const { services } = context;
  const { token, via, readAndCount } = credential;
  const kind = claimedKind(token);
  if (kind === 'gate' && via === 'gate-cookie') return checkSession(services, { kind, token, listener });
  if (kind === 'session' && via !== 'gate-cookie')
    return checkSession(services, { kind, token, listener, readAndCount });
  if (tokenKinds.some((known) => known === kind) && via === 'header') return checkToken(context, credential, listener);
  if (kind === undefined && via === 'header' && listener === 'public') return checkJwt(services, credential);
  return undefined;
}
