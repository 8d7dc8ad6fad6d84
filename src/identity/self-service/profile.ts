import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { holderOfAddress, reassignDetailKeys } from '../../kernel/audit-log/detail-keys.js';
import { transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { hasMail, siteName } from '../../kernel/outbox/mail.js';
import { Problem } from '../../platform/problem.js';
import { emailAddress, lockOwnAccount, personName, storeEmail, storeName } from '../accounts/account.js';
import { markAddressVerified } from '../accounts/address-proof.js';
import { sendNotice } from '../accounts/notices.js';
import { deleteAccountLinks, findLink, linkToken, mailLink } from '../accounts/one-time-links.js';
import { endSessions } from '../sessions/store.js';
import { requireTrustInAllTenants } from '../sso/tenant-trust.js';
import { switchedOff } from './availability.js';
import { messages } from './messages.js';

export const changeName = operation({
  summary: 'Change your name',
  permission: 'own-account',
  freshness: 'any',
  input: z.strictObject({ name: personName }),
  output: z.void(),
  run: (context, { name }) =>
    transact(context, async (tx) => {
      const account = await lockOwnAccount(tx);
      await storeName(tx, account, name);
      await audit(tx, { action: 'name.change', resource: { type: 'account', id: account.id } });
    }),
});

/** It does not check whether the address is taken: only the address's owner learns that, when they confirm. */
export const requestAddressChange = operation({
  summary: 'Mail a confirmation link to a new address, or to your present one to verify it',
  permission: 'own-account',
  freshness: 'fresh',
  input: z.strictObject({ email: emailAddress }),
  output: z.void(),
  async run(context, { email }) {
    if (!hasMail(context.services)) throw switchedOff('mail');
    await transact(context, async (tx) => {
      const account = await lockOwnAccount(tx);
      if (email !== account.email) await requireTrustInAllTenants(tx);
      const sent = await mailLink(
        tx,
        account,
        { purpose: 'address', page: '/account/email/confirm', to: email },
        (link) => ({
          subject: messages('mail.addressSubject'),
          paragraphs: [
            messages('mail.addressBody', { site: siteName(tx.services) }),
            { link },
            messages('mail.ignore'),
          ],
        }),
      );
      if (!sent) throw new Problem('rate_limited', { detail: messages('error.tooManyLinks') });
      await audit(tx, {
        action: 'email.change_request',
        resource: { type: 'account', id: account.id },
        details: { newEmail: email },
      });
    });
  },
});

/**
 * It also requires the session. Otherwise an attacker could get a victim to confirm the victim's address for the
 * attacker's account.
 */
export const confirmAddress = operation({
  summary: 'Use the link that confirms your address, which ends your other sessions',
  permission: 'own-account',
  freshness: 'any',
  input: z.strictObject({ token: linkToken }),
  output: z.void(),
  async run(context, { token }) {
    const { accountId, session } = context.caller;
    const link = await findLink(context, 'address', token);
    if (link.account.id !== accountId) {
      throw new Problem('invalid_link', {
        detail: messages('error.otherAccount'),
      });
    }
    await link.redeem(async (tx, account, email) => {
      const changes = email !== account.email;
      await storeEmail(tx, account, email);
      if (changes) await reassignDetailKeys(tx, { from: holderOfAddress(tx, account.email), to: accountId });
      await markAddressVerified(tx, account);
      await deleteAccountLinks(tx, accountId);
      if (changes) await sendNotice(tx, account, 'address-changed');
      await audit(tx, {
        action: changes ? 'email.change' : 'email.verify',
        resource: { type: 'account', id: accountId },
        facts: { sessionsEnded: await endSessions(tx, accountId, { except: session.id }) },
        details: { newEmail: email },
      });
    });
  },
});
