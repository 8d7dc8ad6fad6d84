import { type Expression, type SqlBool, sql } from 'kysely';
import { z } from 'zod';
import { lockManagedAccount } from '../../identity/accounts/member-state.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { byId, uuid } from '../../kernel/inputs.js';
import { orderedPageRequest, readOrderedPage } from '../../kernel/names/paging.js';
import type { NameSource } from '../../kernel/names/sorted-names.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { Problem } from '../../platform/problem.js';
import { requireGrantable } from '../roles/grants.js';
import { changeState, lockToken, revoke, rotate, rotation, stateChange } from './lifecycle.js';
import { messages } from './messages.js';
import { issuedTokenSchema, tokenSchema } from './schemas.js';
import { decryptSettings, type EncryptedSettings, type StoredToken, selectTokens, toTokenView } from './store.js';

const seesServiceTokens = ({ caller }: Context): boolean => caller.kind === 'operator';

export const lockVisibleToken = (tx: Tx, id: string): Promise<StoredToken> =>
  lockToken(tx, id, ({ kind }) => kind !== 'service' || seesServiceTokens(tx));

/** Rotating or reactivating a token requires the same rights as creating it. */
async function lockReissuable(tx: Tx, id: string): Promise<StoredToken> {
  // Lock the account before the token, as all other code does, to avoid deadlocks.
  const found = await tx.db.selectFrom('tokens').select('accountId').where('id', '=', id).executeTakeFirst();
  if (found?.accountId) await lockManagedAccount(tx, found.accountId);
  const token = await lockVisibleToken(tx, id);
  if (tx.caller.kind === 'operator') return token;
  if (token.kind === 'personal') throw new Problem('forbidden', { detail: messages('error.ownerOnly') });
  if (token.role) await requireGrantable(tx, [token.role]);
  return token;
}

function isListed(context: Context, ownerId: string | undefined): Expression<SqlBool> {
  const isVisible = seesServiceTokens(context) ? sql`true` : sql`kind <> 'service'`;
  return ownerId ? sql`(${isVisible} AND account_id = ${ownerId})` : sql`(${isVisible})`;
}

const tokenNames = (context: Context, ownerId: string | undefined): NameSource<EncryptedSettings> => ({
  key: `tokens of ${ownerId ?? 'anyone'}, ${seesServiceTokens(context) ? 'with' : 'without'} service tokens`,
  rows: (tx) =>
    tx.db
      .selectFrom('tokens')
      .select(['id', 'wrappedKey', 'namesSealed', 'networksSealed'])
      .where(isListed(tx, ownerId)),
  namesOf: ({ services }, row) => [decryptSettings(services.keyring.installation, row).name],
});

export const listTokens = operation({
  summary: 'List the tenant’s tokens',
  permission: 'admin.tokens:read',
  freshness: 'any',
  input: orderedPageRequest.extend({ ownerId: uuid.optional().describe('Only this user’s tokens.') }),
  output: pageOf(tokenSchema),
  run: (context, { ownerId, ...page }) =>
    readOrderedPage(context, page, tokenNames(context, ownerId), async (tx, onPage) => {
      const rows = await selectTokens(tx).where(isListed(tx, ownerId)).$call(onPage('id')).execute();
      return rows.map((row) => toTokenView(tx, row));
    }),
});

export const getToken = operation({
  summary: 'Get one token, without its secret',
  permission: 'admin.tokens:read',
  freshness: 'any',
  input: byId,
  output: tokenSchema,
  run: (context, { id }) => transact(context, async (tx) => toTokenView(tx, await lockVisibleToken(tx, id))),
});

export const setTokenState = operation({
  summary: 'Deactivate or reactivate a token',
  permission: 'admin.tokens:update',
  freshness: 'fresh-unless-token',
  input: stateChange,
  output: tokenSchema,
  run: (context, { id, state }) =>
    transact(context, async (tx) => {
      const token = await (state === 'active' ? lockReissuable(tx, id) : lockVisibleToken(tx, id));
      return changeState(tx, token, state);
    }),
});

export const rotateToken = operation({
  summary: 'Give a token a new secret, which is shown once',
  permission: 'admin.tokens:create',
  freshness: 'fresh',
  input: rotation,
  output: issuedTokenSchema,
  run: (context, { id, overlapSeconds }) =>
    transact(context, async (tx) => rotate(tx, await lockReissuable(tx, id), overlapSeconds)),
});

export const revokeToken = operation({
  summary: 'Revoke a token',
  permission: 'admin.tokens:delete',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.void(),
  run: (context, { id }) => transact(context, async (tx) => revoke(tx, await lockVisibleToken(tx, id))),
});
