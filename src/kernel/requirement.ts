import { Problem } from '../platform/problem.js';
import { secondsBetween } from '../platform/time.js';
import { audit } from './audit-log/append.js';
import { type Caller, isUnrestricted, type Session } from './caller.js';
import { type Context, transact } from './context.js';
import { decide } from './decide.js';
import { messages } from './messages.js';

export type Permission =
  | 'anyone'
  /** Any session, also one that still requires a second factor. */
  | 'signing-in'
  /** A signed-in person, acting on their own account. */
  | 'own-account'
  /** A signed-in person or a token. */
  | 'member'
  /** Only the command line. */
  | 'operator'
  | `${string}:${string}`;

export type Freshness =
  | 'any'
  /** Fresh proof, which a token never has. */
  | 'fresh'
  /** Users need fresh proof. Tokens for the admin API do not. */
  | 'fresh-unless-token'
  /** A recently verified second factor. A password, a token or the command line is not enough. */
  | 'factor';

export interface Requirement {
  permission: Permission;
  freshness: Freshness;
}

const freshProofSeconds = 15 * 60;

/** In either direction, so that a proof dated by a clock that was ahead does not stay fresh after its correction. */
export const isFreshProof = (at: Date | null, now: Date): boolean =>
  at !== null && Math.abs(secondsBetween(at, now)) <= freshProofSeconds;

/** Fresh proof is a recently verified second factor or, for an account that has none, a recent sign-in. */
function staleRefusal(session: Session, freshness: Freshness, now: Date): Problem | undefined {
  if (isFreshProof(session.factorVerifiedAt, now)) return undefined;
  if (session.hasFactor) return new Problem('step_up_required');
  if (freshness === 'factor') return new Problem('mfa_enrollment_required');
  return isFreshProof(session.signedInAt, now) ? undefined : new Problem('step_up_required');
}

function permissionRefusal(caller: Caller, permission: Permission): Problem | undefined {
  if (permission === 'anyone') return undefined;
  if (caller.kind === 'anonymous') return new Problem('unauthenticated');
  if (permission === 'signing-in' || permission === 'own-account') {
    if (caller.kind !== 'session') return new Problem('credential_not_accepted');
  } else if (isUnrestricted(caller)) return undefined;
  if (permission === 'signing-in') return undefined;

  if (caller.kind === 'session' && caller.session.owes === 'factor') return new Problem('step_up_required');
  if (caller.kind === 'session' && caller.session.owes === 'enrolment') return new Problem('mfa_enrollment_required');
  if (permission === 'own-account' || permission === 'member') return undefined;
  if (permission === 'operator') return new Problem('forbidden', { detail: messages('error.operatorOnly') });
  if (decide(caller, permission).allowed) return undefined;
  return new Problem('forbidden', { detail: messages('error.needsPermission', { permission }) });
}

function freshnessRefusal({ caller, services }: Context, freshness: Freshness): Problem | undefined {
  if (freshness === 'any') return undefined;
  if (caller.kind === 'session') return staleRefusal(caller.session, freshness, services.clock());
  if (caller.kind === 'token' && freshness === 'fresh-unless-token') return undefined;
  if (isUnrestricted(caller) && freshness !== 'factor') return undefined;
  return new Problem('credential_not_accepted', { detail: messages('error.needsPerson') });
}

/** Why the caller does not meet the requirement, if they do not. */
export function refusalOf(context: Context, { permission, freshness }: Requirement): Problem | undefined {
  return permissionRefusal(context.caller, permission) ?? freshnessRefusal(context, freshness);
}

/** Throws unless the requirement is met. A missing permission is audited, but a missing session is not. */
export async function enforce(context: Context, requirement: Requirement): Promise<void> {
  const refusal = refusalOf(context, requirement);
  if (!refusal) return;
  if (refusal.code === 'forbidden') {
    const resource = { type: 'permission', id: requirement.permission };
    await transact(context, (tx) => audit(tx, { action: 'access.denied', resource, outcome: 'denied' }));
  }
  throw refusal;
}
