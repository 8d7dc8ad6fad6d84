import type { Listener } from '../base/listener.js';
import type { MemberCaller } from '../context/caller.js';
import type { Context } from '../context/context.js';
import { claimedKind } from '../crypto/secret-token.js';
import { tokenKinds } from '../db/tables.js';
import { checkJwt } from './providers/bearer.js';
import { checkSession } from './sessions/check.js';
import { checkToken, type PresentedToken } from './tokens/check.js';

export interface Credential extends PresentedToken {
  /** Browsers attach cookies by themselves, so those need the checks against cross-site requests. */
  via: 'header' | 'session-cookie' | 'gate-cookie';
}

/** Each kind of token counts only where it belongs: the gate's, above all, nowhere but in the gate's cookie. */
export async function authenticate(
  context: Context,
  credential: Credential,
  listener: Listener,
): Promise<MemberCaller | undefined> {
  const { services } = context;
  const { token, via } = credential;
  const kind = claimedKind(token);
  if (kind === 'gate' && via === 'gate-cookie') return checkSession(services, { kind, token, listener });
  if (kind === 'session' && via !== 'gate-cookie') return checkSession(services, { kind, token, listener });
  if (tokenKinds.some((known) => known === kind) && via === 'header') return checkToken(context, credential, listener);
  if (kind === undefined && via === 'header' && listener === 'public') return checkJwt(services, token);
  return undefined;
}
