import { type AuditEvent, audit } from '../../kernel/audit-log/append.js';
import { holderOfAddress, prefetchDetailKeys } from '../../kernel/audit-log/detail-keys.js';
import type { Tx } from '../../kernel/context.js';
import type { AccountId } from '../../platform/ids.js';
import type { Problem } from '../../platform/problem.js';

/** Like `prepareAudit`. It covers an address without an account too, whose entry must take no more round trips. */
export function prepareAttemptAudit(tx: Tx, accountId: AccountId | undefined, email = ''): Promise<void> {
  return prefetchDetailKeys(tx, accountId ? [accountId] : [undefined, holderOfAddress(tx, email)]);
}

/** Audits a failed attempt to prove an identity. Return the result from `transact`, so that the entry commits. */
export async function refuseAttempt(
  tx: Tx,
  accountId: AccountId | undefined,
  event: Pick<AuditEvent, 'action' | 'details' | 'severity' | 'facts'>,
  refusal: Problem,
): Promise<Problem> {
  await audit(tx, {
    ...event,
    actor: { kind: 'user', id: accountId ?? null },
    resource: { type: 'account', id: accountId ?? null },
    outcome: 'failure',
    facts: { ...event.facts, reason: refusal.code },
  });
  return refusal;
}
