import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { siteName } from '../../kernel/outbox/mail.js';
import { type Account, emailIndexOf, findMemberships, lockAccount, storePasswordHash } from '../accounts/account.js';
import { isProviderOnly, proveAddress } from '../accounts/address-proof.js';
import { revokeDerivedCredentials } from '../accounts/credential-reset.js';
import { sendNotice } from '../accounts/notices.js';
import { deleteAccountLinks, findLink, linkToken, mailLink } from '../accounts/one-time-links.js';
import { deleteFactor, type Factor, readFactors } from '../factors/store.js';
import { hashNewPassword, password } from '../passwords/rules.js';
import { clearPasswordLocks } from '../sessions/lockout.js';
import { endSessions } from '../sessions/store.js';
import { offersReset, switchedOff } from './availability.js';
import { linkRequest, linkRequests } from './link-requests.js';
import { messages } from './messages.js';

/**
 * The reset link proves control of the mailbox. With email codes, the mailbox alone would then bypass the account's
 * stronger factors.
 */
async function removeEmailCodes(tx: Tx, account: Account, factors: Factor[]): Promise<void> {
  const id = factors.find(({ kind }) => kind === 'email')?.id;
  if (!id || factors.length === 1) return;
  await deleteFactor(tx, account, id);
  await sendNotice(tx, account, 'factor-removed');
  await audit(tx, {
    action: 'factor.remove',
    person: account.id,
    resource: { type: 'factor', id },
    facts: { kind: 'email' },
  });
}

export const resets = linkRequests('password.reset_request', async (context, email, query) => {
  const memberships = await findMemberships(context, emailIndexOf(context.services, email));
  const membership = memberships.find(({ state }) => state === 'active');
  if (!membership) return;
  await transact({ ...context, tenantId: membership.tenantId }, async (tx) => {
    const account = await lockAccount(tx, membership.accountId);
    // With a password, the person could still sign in after the provider has removed them.
    if (await isProviderOnly(tx, account)) return;
    await mailLink(tx, account, { purpose: 'reset', page: `/reset${query}`, to: account.email }, (link) => ({
      subject: messages('mail.resetSubject'),
      paragraphs: [messages('mail.resetBody', { site: siteName(tx.services) }), { link }, messages('mail.resetIgnore')],
    }));
  });
});

export const requestReset = operation({
  summary: 'Ask for a password reset link by mail. The answer is the same for every address',
  permission: 'anyone',
  freshness: 'any',
  input: linkRequest,
  output: z.void(),
  async run(context, input) {
    if (!offersReset(context.services.config)) throw switchedOff('reset');
    await resets.request(context, input);
  },
});

export const resetPassword = operation({
  summary:
    'Use a reset link: set a new password and end all sessions. A second factor is still required, and no session starts',
  permission: 'anyone',
  freshness: 'any',
  input: z.strictObject({ token: linkToken, password }),
  output: z.void(),
  async run(context, { token, password }) {
    if (!offersReset(context.services.config)) throw switchedOff('reset');
    const link = await findLink(context, 'reset', token);
    const passwordHash = await hashNewPassword(context.services, password, link.account);
    await link.redeem(async (tx, account) => {
      const sessionsEnded = await endSessions(tx, account.id);
      const factors = await readFactors(tx, account);
      // The first proof of an address can delete factors. Control of the mailbox alone must never do that through a
      // reset.
      if (factors.length === 0) await proveAddress(tx, account);
      await removeEmailCodes(tx, account, factors);
      await storePasswordHash(tx, account, passwordHash);
      await deleteAccountLinks(tx, account.id);
      await revokeDerivedCredentials(tx, account);
      await clearPasswordLocks(tx, account);
      await sendNotice(tx, account, 'password-changed');
      await audit(tx, {
        action: 'password.reset',
        actor: { kind: 'link', id: link.id },
        person: account.id,
        resource: { type: 'account', id: account.id },
        severity: 'warning',
        facts: { sessionsEnded },
      });
    });
  },
});
