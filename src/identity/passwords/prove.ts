import { type AuditEvent, audit } from '../../kernel/audit-log/append.js';
import type { Caller, SessionCaller } from '../../kernel/caller.js';
import type { Context, Tx } from '../../kernel/context.js';
import { Problem } from '../../platform/problem.js';
import {
  type Account,
  lockAccount,
  ownIndexOf,
  readStanding,
  type Standing,
  storePasswordHash,
} from '../accounts/account.js';
import { beginAttempt, type Counter, currentLock, passwordCounters } from '../sessions/lockout.js';
import { prepareAttemptAudit, refuseAttempt } from '../sessions/refuse-attempt.js';
import { verifyPassword } from './hashing.js';
import { transactInTurn } from './hashing-queue.js';
import { findBrowserMark } from './known-browser.js';
import { findPasswordTarget, type PasswordTarget } from './target.js';

interface PasswordAttempt {
  target: PasswordTarget;
  password: string;
  /** Audited if the attempt fails. `whenProved` audits a success. */
  event: Pick<AuditEvent, 'action' | 'details'>;
}

/** Runs in the transaction that records the attempt, with the account locked. */
type WhenProved<Who extends Caller, Result> = (tx: Tx<Who>, account: Account, standing: Standing) => Promise<Result>;

async function upgrade(tx: Tx, account: Account, upgradedHash: string): Promise<Account> {
  const { id } = account;
  await audit(tx, { action: 'password.upgrade', actor: { kind: 'user', id }, resource: { type: 'account', id } });
  return storePasswordHash(tx, account, upgradedHash);
}

/** Saves the hash for an attempt that cannot succeed. */
async function refuseIfLocked(
  context: Context,
  { target, event }: Omit<PasswordAttempt, 'password'>,
  counters: Counter[],
): Promise<void> {
  if (!counters.some(({ hash }) => target.lockedCounters.some((locked) => locked.equals(hash)))) return;
  await transactInTurn(context, async (tx) => {
    const lock = await currentLock(tx, target, counters);
    return lock && refuseAttempt(tx, target.id, event, lock);
  });
}

/** The only way to check a password. It applies the lockout, audits failures, and holds no connection while hashing. */
export async function provePassword<Who extends Caller, Result>(
  context: Context<Who>,
  { target, password, event }: PasswordAttempt,
  whenProved: WhenProved<Who, Result>,
): Promise<Exclude<Result, Problem>> {
  const counters = passwordCounters(context, findBrowserMark(target, context.client?.browserMarks));
  await refuseIfLocked(context, { target, event }, counters);

  const provedHash = await verifyPassword(target, password);

  return transactInTurn(context, async (tx) => {
    // One round trip, in this order, so that each read follows the locks before it.
    const [account, attempt, standing] = await Promise.all([
      target.id && lockAccount(tx, target.id),
      beginAttempt(tx, target, counters),
      readStanding(tx, target.id),
      prepareAttemptAudit(tx, target.id, event.details?.email),
    ]);
    if (attempt.lock) return refuseAttempt(tx, target.id, event, attempt.lock);
    // The password may have been changed while the old one was being hashed.
    if (!provedHash || !account || ![target.passwordHash, provedHash].includes(account.passwordHash)) {
      const refusal = await refuseAttempt(tx, target.id, event, new Problem('invalid_credentials'));
      await attempt.failed();
      return refusal;
    }
    await attempt.succeeded();
    const current = account.passwordHash === provedHash ? account : await upgrade(tx, account, provedHash);
    return whenProved(tx, current, standing);
  }) as Promise<Exclude<Result, Problem>>;
}

/** Checks the password of the caller's own account. */
export async function proveOwnPassword<Result>(
  context: Context<SessionCaller>,
  attempt: Omit<PasswordAttempt, 'target'>,
  whenProved: WhenProved<SessionCaller, Result>,
): Promise<Exclude<Result, Problem>> {
  const target = await findPasswordTarget(context, ownIndexOf(context));
  // The account may have lost its address since the session was checked.
  if (target.id !== context.caller.accountId) throw new Problem('unauthenticated');
  return provePassword(context, { ...attempt, target }, whenProved);
}
