import { z } from 'zod';
import { type AuditAction, audit } from '../../kernel/audit-log/append.js';
import { type Context, transact } from '../../kernel/context.js';
import { requestLanguages } from '../../kernel/outbox/mail.js';
import { type DeliveryChannel, enqueue } from '../../kernel/outbox/outbox.js';
import { systemTenantId } from '../../platform/ids.js';
import { emailAddress } from '../accounts/account.js';

export const maxNextLength = 2048;

export const linkRequest = z.strictObject({
  email: emailAddress,
  next: z
    .string()
    .max(maxNextLength)
    .optional()
    .describe('The page to open after signing in: a path, or a URL of a listed app.'),
});

type LinkRequest = z.output<typeof linkRequest>;

/** The query that passes on the page that the person wanted. The sign-in page checks it before it follows it. */
export const nextQuery = (next: string | undefined): string => (next ? `?${new URLSearchParams({ next })}` : '');

/**
 * An anonymous request for a link is only queued. The address is looked up later in the background, so neither the
 * response nor its timing reveals whether an account exists.
 */
export function linkRequests(
  action: AuditAction,
  handle: (context: Context, email: string, query: string) => Promise<void>,
): { deliveryChannel: DeliveryChannel; request(context: Context, input: LinkRequest): Promise<void> } {
  return {
    deliveryChannel: {
      channel: action,
      timeoutSeconds: 30,
      async deliver(context, { payload }) {
        const [email = '', query = '', language = ''] = payload.split(' ');
        await handle({ ...context, languages: () => [language] }, email, query);
        return undefined;
      },
    },
    request: (context, { email, next }) =>
      transact({ ...context, tenantId: systemTenantId }, async (tx) => {
        const language = tx.services.languages.choose(requestLanguages(context)).tag;
        const payload = `${email} ${nextQuery(next)} ${language}`;
        await enqueue(tx, { channel: action, topic: action, payload, lifeSeconds: 3600 });
        await audit(tx, { action, resource: { type: 'account', id: null }, details: { email } });
      }),
  };
}
