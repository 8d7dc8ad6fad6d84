import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { type Mail, requestLanguages } from '../../kernel/outbox/mail.js';
import { callWithin } from '../../platform/db/database.js';
import { invalidField } from '../../platform/input-errors.js';
import { maxTagLength } from '../../platform/messages/locale.js';
import { messages as platformMessages } from '../../platform/messages/messages.js';
import { type Account, emailIndexOf, lockAccount, lockOwnAccount } from './account.js';
import { storedIndexes } from './stored-index.js';

const setting = z.object({
  language: z
    .string()
    .max(maxTagLength)
    .nullable()
    .describe('A language that is offered, such as `de`. Null follows the browser.'),
});

async function storeLanguage(tx: Tx, { id }: Account, wanted: string | null): Promise<z.output<typeof setting>> {
  const { tags } = tx.services.languages;
  const language = wanted === null ? null : tags.find((tag) => tag.toLowerCase() === wanted.toLowerCase());
  if (language === undefined) {
    throw invalidField('language', 'invalid_value', platformMessages('input.oneOf', { values: tags }));
  }
  await tx.db.updateTable('accounts').set({ language }).where('id', '=', id).execute();
  await audit(tx, { action: 'language.change', resource: { type: 'account', id } });
  return { language };
}

/**
 * For an address that may have an account in any tenant. Without a setting, the sender's language applies. It is one
 * query either way, so that the time taken does not reveal the account.
 */
export async function addressedToAnyone(tx: Tx, email: string): Promise<Pick<Mail, 'to' | 'languages'>> {
  const indexes = storedIndexes(tx, emailIndexOf(tx.services, email));
  const [account] = await callWithin<{ language: string | null }>(tx.db, 'find_language', indexes);
  return { to: email, languages: [account?.language ?? null, ...requestLanguages(tx)] };
}

export const setOwnLanguage = operation({
  summary: 'Choose the language of your pages and mail',
  permission: 'own-account',
  freshness: 'any',
  input: z.strictObject(setting.shape),
  output: setting,
  run: (context, { language }) =>
    transact(context, async (tx) => storeLanguage(tx, await lockOwnAccount(tx), language)),
});

/** Only for the operator, since the setting holds in all of the account's tenants. */
export const setUserLanguage = operation({
  summary: 'Set the language of a user’s pages and mail',
  permission: 'operator',
  freshness: 'any',
  input: z.strictObject({ id: uuid, ...setting.shape }),
  output: setting,
  run: (context, { id, language }) =>
    transact(context, async (tx) => storeLanguage(tx, await lockAccount(tx, id), language)),
});
