import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { operation } from '../../kernel/operation.js';
import { storePasswordHash } from '../accounts/account.js';
import { sendNotice } from '../accounts/notices.js';
import { deleteAccountLinks } from '../accounts/one-time-links.js';
import { endSessions } from '../sessions/store.js';
import { withBrowserMark } from './known-browser.js';
import { proveOwnPassword } from './prove.js';
import { hashNewPassword, password } from './rules.js';

export const changePassword = operation({
  summary: 'Change your password, which ends your other sessions',
  permission: 'own-account',
  freshness: 'fresh',
  input: z.strictObject({ currentPassword: password, newPassword: password }),
  output: z.object({ browserMarks: z.string() }),
  async run(context, { currentPassword, newPassword }) {
    const { caller, services } = context;
    const profile = caller.profile();
    const passwordHash = await hashNewPassword(services, newPassword, profile);
    const event = { action: 'password.change' } as const;
    return proveOwnPassword(context, { password: currentPassword, event }, async (tx, account) => {
      const changed = await storePasswordHash(tx, account, passwordHash);
      const sessionsEnded = await endSessions(tx, account.id, { except: caller.session.id });
      await deleteAccountLinks(tx, account.id);
      await sendNotice(tx, account, 'password-changed');
      await audit(tx, { ...event, resource: { type: 'account', id: account.id }, facts: { sessionsEnded } });
      return { browserMarks: withBrowserMark(tx.services, changed, tx.client?.browserMarks) };
    });
  },
});
