import { readAccount } from '../../identity/accounts/account.js';
import type { Tx } from '../../kernel/context.js';
import { addressedTo, hasMail, queueMail, siteName } from '../../kernel/outbox/mail.js';
import type { AccountId } from '../../platform/ids.js';
import { secondsBetween } from '../../platform/time.js';
import { messages } from './messages.js';
import type { StoredRequest } from './stored.js';

const maxRecipients = 100;

/** Wardkeep cannot protect mail once it is sent, so it contains no record value, reason or other user input. */
export async function notify(
  tx: Tx,
  accountIds: readonly AccountId[],
  state: 'pending' | 'approved' | 'rejected',
  request: StoredRequest,
): Promise<void> {
  const { services } = tx;
  if (!hasMail(services)) return;
  for (const accountId of accountIds.slice(0, maxRecipients)) {
    await queueMail(tx, {
      ...addressedTo(tx, await readAccount(tx, accountId)),
      topic: `approval-${state}`,
      subject: messages(`mail.${state}Subject`),
      paragraphs: [
        messages(`mail.${state}Body`, { site: siteName(services), collection: request.record.collection.name }),
        { link: `${services.urls.public}${services.config.basePath}/approvals/${request.id}` },
      ],
      lifeSeconds: Math.ceil(secondsBetween(tx.now, request.endsAt)),
    });
  }
}
