import type { AccountId, Listener, TenantId } from '../platform/ids.js';
import { Problem } from '../platform/problem.js';
import type { Rights } from './rights.js';

/** A group that the caller is in. A group's lead is also a member. */
export interface OwnGroup {
  id: string;
  name: string;
  lead: boolean;
}

interface InTenant {
  tenantId: TenantId;
  tenantName: string;
  roles: readonly string[];
  rights: Rights;
  groups: readonly OwnGroup[];
}

export interface Profile {
  email: string;
  name: string;
}

/** What a session must still do before it counts as signed in. */
export type RequiredStep = 'nothing' | 'factor' | 'enrolment';

export interface Session {
  id: string;
  listener: Listener;
  method: string;
  signedInAt: Date;
  factorVerifiedAt: Date | null;
  hasFactor: boolean;
  owes: RequiredStep;
}

export interface SessionCaller extends InTenant {
  kind: 'session';
  accountId: AccountId;
  session: Session;
  /** The account's setting. Null follows the browser. */
  language?: string | null;
  /** Decrypts on demand, since most checks never need it. */
  profile(): Profile;
}

export interface TokenCaller extends InTenant {
  kind: 'token';
  tokenId: string;
  /** The name of the client that uses it. */
  label: string;
  /** If set, the token has only the permissions that these patterns cover. */
  narrowedTo?: readonly string[] | undefined;
  /** The person whose roles and groups these are. A machine token has none. */
  accountId?: AccountId;
  profile?(): Profile;
}

/** A user who is authenticated by an identity provider's access token. Like an API token, it never has fresh proof. */
export interface JwtCaller extends InTenant {
  kind: 'jwt';
  accountId: AccountId;
  profile(): Profile;
}

export type MemberCaller = SessionCaller | TokenCaller | JwtCaller;

/** `operator` is the command line, whose proof is the master key; `system` is Wardkeep's own background work. */
export type Caller = { kind: 'anonymous' } | { kind: 'operator' } | { kind: 'system' } | MemberCaller;

export const anonymous: Caller = { kind: 'anonymous' };

export const isInTenant = (caller: Caller): caller is MemberCaller => 'tenantId' in caller;

/** No role or scope limits the command line or Wardkeep's own work. An anonymous caller is in no tenant either, and may do nothing. */
export const isUnrestricted = (caller: Caller): caller is { kind: 'operator' } | { kind: 'system' } =>
  caller.kind === 'operator' || caller.kind === 'system';

/**
 * The caller whose rights apply, or undefined if it is unrestricted. It throws for an anonymous caller, so that one is
 * never mistaken for unrestricted.
 */
export function restrictedCaller(caller: Caller): MemberCaller | undefined {
  if (caller.kind === 'anonymous') throw new Problem('unauthenticated');
  return isInTenant(caller) ? caller : undefined;
}

export type AccountCaller = MemberCaller & { accountId: AccountId; profile(): Profile };

/** Whether there is a person behind the caller: a session, a JWT, or a personal, device or service token. */
export const actsForAccount = (caller: Caller): caller is AccountCaller =>
  isInTenant(caller) && caller.accountId !== undefined;

/** Whom a cached credential stands for, before the change feed has confirmed it. */
export type UnconfirmedCaller = Pick<MemberCaller, 'kind' | 'accountId'>;

export interface PresentedToken {
  token: string;
  actingUserId?: string | undefined;
  /** Set for the recheck of an open stream, which does not count as a new request. */
  uncounted?: boolean;
  /**
   * Reads the change feed, and counts the request against its account's limit in the same round trip. It returns
   * undefined if there is nothing to count, and the check must then read the feed itself.
   */
  readAndCount?(caller: UnconfirmedCaller): Promise<unknown> | undefined;
}

export interface Credential extends PresentedToken {
  /** Browsers send cookies automatically, so those need the CSRF checks. */
  via: 'header' | 'session-cookie' | 'gate-cookie';
}
