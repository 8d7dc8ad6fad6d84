import type { Tx } from '../../kernel/context.js';
import { addressedTo, queueMail, siteName } from '../../kernel/outbox/mail.js';
import type { Account } from './account.js';
import { messages } from './messages.js';

type NoticeIn<Key> = Key extends `notice.${infer Name}` ? Name : never;

/** The name of a `notice.` message, which is also the topic of the mail. */
type Notice = NoticeIn<keyof typeof messages.patterns>;

/**
 * Mails the account's owner about a change to their credentials, if the transaction commits and mail is configured. A
 * notice holds no link and no text from a user, since an attacker may have made the change.
 */
export async function sendNotice(
  tx: Tx,
  account: Pick<Account, 'id' | 'email' | 'language'>,
  notice: Notice,
): Promise<void> {
  const subject = messages(`notice.${notice}`);
  await queueMail(tx, {
    ...addressedTo(tx, account),
    topic: notice,
    subject,
    paragraphs: [
      messages('mail.noticeBody', { event: subject, site: siteName(tx.services), time: tx.now }),
      messages('mail.noticeAdvice'),
    ],
  });
}
