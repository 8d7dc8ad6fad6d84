import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { severityOfGiving } from '../../access/critical.js';
import { requireGrantable } from '../../access/grants.js';
import { byId, label } from '../../access/inputs.js';
import { operation } from '../../access/operation.js';
import { afterCursor, pageOf, pageRequest, toPage } from '../../access/paging.js';
import { audit } from '../../audit/append.js';
import { Problem } from '../../base/problem.js';
import { slug } from '../../config/values.js';
import { transact } from '../../context/context.js';
import { hashToken, newToken, tokenPrefix } from '../../crypto/secret-token.js';

const listenerSchema = z.enum(['public', 'admin']);

const tokenSchema = z.object({
  id: z.uuid(),
  name: z.string(),
  role: z.string(),
  listener: listenerSchema,
  prefix: z.string(),
  createdAt: z.date(),
});

export const createToken = operation({
  summary: 'Create a token for a program. It is shown once',
  permission: 'admin.tokens:create',
  freshness: 'fresh',
  input: z.strictObject({ name: label, role: slug, listener: listenerSchema.default('public') }),
  output: tokenSchema.extend({ token: z.string() }),
  run: (context, { name, role, listener }) =>
    transact(context, async (tx) => {
      await requireGrantable(tx, [role]);
      const token = newToken('machine');
      const shown = { id: randomUUID(), role, listener, prefix: tokenPrefix(token), createdAt: tx.now };
      await tx.db
        .insertInto('tokens')
        .values({ ...shown, tenantId: tx.tenantId, label: name, tokenHash: hashToken(token) })
        .execute();
      await audit(tx, {
        action: 'token.create',
        resource: { type: 'token', id: shown.id },
        severity: await severityOfGiving(tx, 'token', [role]),
        facts: { role, listener },
      });
      return { ...shown, name, token };
    }),
});

export const listTokens = operation({
  summary: 'List the tenant’s tokens',
  permission: 'admin.tokens:read',
  freshness: 'any',
  input: pageRequest,
  output: pageOf(tokenSchema),
  run: (context, page) =>
    transact(context, async ({ db }) => {
      const query = db.selectFrom('tokens').select(['id', 'label as name', 'role', 'listener', 'prefix', 'createdAt']);
      return toPage(await query.$call(afterCursor('id', page)).execute(), page.limit);
    }),
});

export const revokeToken = operation({
  summary: 'Revoke a token',
  permission: 'admin.tokens:delete',
  freshness: 'fresh-unless-token',
  input: byId,
  output: z.void(),
  run: (context, { id }) =>
    transact(context, async (tx) => {
      const revoked = await tx.db.deleteFrom('tokens').where('id', '=', id).returning('id').executeTakeFirst();
      if (!revoked) throw new Problem('not_found', { detail: 'There is no such token in this tenant.' });
      await audit(tx, { action: 'token.revoke', resource: { type: 'token', id } });
    }),
});
