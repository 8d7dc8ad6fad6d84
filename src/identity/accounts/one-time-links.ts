import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { countRefusal } from '../../kernel/audit-log/refusals.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { addressedTo, type Mail, queueMail } from '../../kernel/outbox/mail.js';
import { linkTo } from '../../kernel/services.js';
import { hashToken, newToken } from '../../platform/crypto/secret-token.js';
import type { AccountId, TenantId } from '../../platform/ids.js';
import { Problem } from '../../platform/problem.js';
import { schemaError } from '../../platform/schema-errors.js';
import { addSeconds } from '../../platform/time.js';
import { type Account, inactiveRefusal, lockAccount, readAccount } from './account.js';
import { messages } from './messages.js';

export const linkToken = z
  .string()
  .trim()
  .min(1, schemaError(messages('input.linkToken')))
  .max(1024);

/** Also the kind in the token's prefix. */
type LinkPurpose = 'recovery' | 'handover' | 'reset' | 'address';

/** Issues a single-use token for one account. It replaces any earlier one of the same purpose. */
export async function issueLink(
  tx: Tx,
  account: Account,
  { purpose, lifeSeconds, payload = '' }: { purpose: LinkPurpose; lifeSeconds: number; payload?: string },
  token = newToken(purpose),
): Promise<string> {
  const id = randomUUID();
  await tx.db.deleteFrom('accountLinks').where('accountId', '=', account.id).where('purpose', '=', purpose).execute();
  await tx.db
    .insertInto('accountLinks')
    .values({
      tokenHash: hashToken(token),
      id,
      accountId: account.id,
      activeTenantId: tx.tenantId,
      purpose,
      payloadSealed: account.key.encrypt('link payload', payload, id),
      expiresAt: addSeconds(tx.now, lifeSeconds),
    })
    .execute();
  return token;
}

/**
 * Mails a link that is valid for 30 minutes, with the address as its payload. If the address has reached its mail
 * limit, this returns false and the earlier link stays valid.
 */
export async function mailLink(
  tx: Tx,
  account: Account,
  { purpose, page, to }: { purpose: LinkPurpose; page: string; to: string },
  compose: (link: string) => Pick<Mail, 'subject' | 'paragraphs'>,
): Promise<boolean> {
  const [token, lifeSeconds] = [newToken(purpose), 30 * 60];
  const content = compose(linkTo(tx.services, 'public', page, token));
  const queued = await queueMail(tx, {
    ...addressedTo(tx, account),
    to,
    topic: `${purpose}-link`,
    lifeSeconds,
    ...content,
  });
  if (queued) await issueLink(tx, account, { purpose, lifeSeconds, payload: to }, token);
  return queued;
}

interface FoundLink {
  id: string;
  account: Account;
  /** Consumes the link. `work` runs for one caller only, in the link's tenant, with the account locked. */
  redeem<Result>(
    work: (tx: Tx, account: Account, payload: string) => Promise<Result>,
  ): Promise<Exclude<Result, Problem>>;
}

/** Finding a link does not consume it, so the person can try again after a weak password or a typo. */
export async function findLink(context: Context, purpose: LinkPurpose, token: string): Promise<FoundLink> {
  const { database, clock } = context.services;
  const hash = hashToken(token);
  const [link] = await database.call<{ id: string; tenantId: TenantId; accountId: AccountId }>(
    'find_account_link',
    hash,
    purpose,
    clock(),
  );
  if (!link) {
    countRefusal(context, { action: 'link.refused', resource: { type: 'link', id: purpose }, reason: 'invalid_link' });
    throw new Problem('invalid_link');
  }
  const inside = { ...context, tenantId: link.tenantId };
  return {
    id: link.id,
    account: await transact(inside, (tx) => readAccount(tx, link.accountId)),
    redeem: (work) =>
      transact(inside, async (tx) => {
        const account = await lockAccount(tx, link.accountId);
        const consumed = await tx.db
          .deleteFrom('accountLinks')
          .where('tokenHash', '=', hash)
          .where('expiresAt', '>', tx.now)
          .returning('payloadSealed')
          .executeTakeFirst();
        if (!consumed) throw new Problem('invalid_link');
        const inactive = await inactiveRefusal(tx, account.id);
        if (inactive) throw inactive;
        return work(tx, account, account.key.decrypt('link payload', consumed.payloadSealed, link.id));
      }),
  };
}

export async function deleteAccountLinks({ db }: Tx, accountId: AccountId): Promise<void> {
  await db.deleteFrom('accountLinks').where('accountId', '=', accountId).execute();
}
