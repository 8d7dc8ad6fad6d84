import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { emailAddress } from '../../identity/accounts/account.js';
import { switchedOff } from '../../identity/self-service/availability.js';
import { audit } from '../../kernel/audit-log/append.js';
import { transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { hasMail, siteName, translateMail } from '../../kernel/outbox/mail.js';
import { sendOverSmtp } from '../../kernel/outbox/smtp.js';
import { systemTenantName } from '../../platform/ids.js';
import { OperatorError } from '../../platform/operator-error.js';
import { messages } from './messages.js';

export const sendTestMail = operation({
  summary: 'Send a message past the outbox, so that the mail server’s answer can be shown',
  permission: 'operator',
  freshness: 'any',
  input: z.strictObject({ email: emailAddress }),
  output: z.void(),
  async run(context, { email }) {
    const { services } = context;
    if (!hasMail(services)) throw switchedOff('mail');
    const { mail } = services.config;
    const id = randomUUID();
    await transact(context, (tx) =>
      audit(tx, { action: 'mail.test', resource: { type: 'mail', id }, details: { email } }),
    );
    const subject = messages('mail.testSubject');
    const paragraphs = [messages('mail.testBody', { site: siteName(services) })];
    const content = translateMail(services, { to: email, topic: 'test', subject, paragraphs }, systemTenantName);
    const message = { ...(await services.renderMail(content)), to: email };
    await sendOverSmtp(mail, message, { id, signal: AbortSignal.timeout(mail.timeoutSeconds * 1000) }).catch(
      (error: Error) => {
        throw new OperatorError(`The message was not sent (${error.message}). Check mail.url and mail.from.`);
      },
    );
  },
});
