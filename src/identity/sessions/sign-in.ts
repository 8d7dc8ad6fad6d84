import { z } from 'zod';
import { mayUseConsole } from '../../access/roles/grants.js';
import { type AuditEvent, audit } from '../../kernel/audit-log/append.js';
import type { Context, Tx } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { slug } from '../../platform/config/values.js';
import { systemTenantId } from '../../platform/ids.js';
import { Problem } from '../../platform/problem.js';
import {
  type Account,
  emailAddress,
  emailIndexOf,
  findMemberships,
  type Membership,
  refusalByStanding,
  type Standing,
} from '../accounts/account.js';
import { inSignInQueue } from '../passwords/hashing-queue.js';
import { provePassword } from '../passwords/prove.js';
import { password } from '../passwords/rules.js';
import { findPasswordTarget } from '../passwords/target.js';
import { isBreakGlassAccount, passwordRefusal } from '../sso/password-mode.js';
import { messages } from './messages.js';
import { refuseAttempt } from './refuse-attempt.js';
import { type Proof, type StartedSession, startedSessionSchema, startSession } from './store.js';

export interface TenantChoice {
  membership: Membership;
  /** Revealed only after the person has authenticated. */
  refusal: Problem | undefined;
}

/** Chooses the tenant for a sign-in: the requested one, or else the oldest that allows the person on this listener. */
async function chooseAmong(
  context: Context,
  memberships: Membership[],
  requested: string | undefined,
): Promise<TenantChoice | undefined> {
  const refusalAt = async ({ tenantId, tenantName, state, roles }: Membership): Promise<Problem | undefined> => {
    if (requested && requested !== tenantName) return new Problem('forbidden', { detail: messages('error.notMember') });
    if (state !== 'active') return new Problem('account_inactive');
    if (context.client?.listener !== 'admin' || (await mayUseConsole(context, { tenantId, roles }))) return undefined;
    return new Problem('forbidden', { detail: messages('error.noConsoleRole') });
  };
  const choices: TenantChoice[] = [];
  for (const membership of memberships) choices.push({ membership, refusal: await refusalAt(membership) });
  const named = choices.find(({ membership }) => membership.tenantName === requested);
  return named ?? choices.find(({ refusal }) => !refusal) ?? choices[0];
}

export async function chooseSignInTenant(
  context: Context,
  emailIndex: Buffer,
  requested?: string,
): Promise<TenantChoice | undefined> {
  return chooseAmong(context, await findMemberships(context, emailIndex), requested);
}

/** Starts the session of a person who has authenticated, and writes the sign-in's single audit entry. */
export async function completeSignIn(
  tx: Tx,
  account: Account,
  proof: Proof,
  facts?: AuditEvent['facts'],
): Promise<StartedSession> {
  const session = await startSession(tx, account, proof);
  await audit(tx, {
    action: 'auth.login',
    actor: { kind: 'user', id: account.id },
    resource: { type: 'session', id: session.id },
    facts: { ...facts, method: proof.method, listener: tx.client?.listener ?? null, owes: session.owes },
    details: { email: account.email },
  });
  return session;
}

async function completePasswordSignIn(tx: Tx, account: Account, standing: Standing): Promise<StartedSession> {
  const session = await completeSignIn(tx, account, { method: 'password', standing });
  if (isBreakGlassAccount(tx.services.config, account.email)) {
    await audit(tx, {
      action: 'auth.break_glass',
      actor: { kind: 'user', id: account.id },
      resource: { type: 'session', id: session.id },
      severity: 'critical',
    });
  }
  return session;
}

async function signInByPassword(
  context: Context,
  { email, password, tenant }: { email: string; password: string; tenant?: string },
): Promise<StartedSession> {
  const { config } = context.services;
  const target = await findPasswordTarget(context, emailIndexOf(context.services, email));
  const choice = await chooseAmong(context, target.memberships, tenant);
  const event = { action: 'auth.login', details: { email } } as const;
  const inside = { ...context, tenantId: choice?.membership.tenantId ?? systemTenantId };
  return provePassword(inside, { target, password, event }, async (tx, account, standing) => {
    // Checked after the password, or the response would reveal which accounts are break-glass accounts.
    const refusal = passwordRefusal(config, email) ?? choice?.refusal ?? refusalByStanding(standing);
    return refusal ? refuseAttempt(tx, account.id, event, refusal) : completePasswordSignIn(tx, account, standing);
  });
}

export const signIn = operation({
  summary: 'Sign in with email address and password',
  permission: 'anyone',
  freshness: 'any',
  input: z.strictObject({
    email: emailAddress,
    password,
    tenant: slug.optional().describe('For a member of several. Default: the one joined first.'),
    bearer: z.boolean().optional().describe('Answer with a token instead of cookies.'),
  }),
  output: startedSessionSchema,
  async run(context, input) {
    if (context.services.config.passwordSignIn.mode === 'off') throw new Problem('password_sign_in_off');
    return inSignInQueue(() => signInByPassword(context, input));
  },
});
