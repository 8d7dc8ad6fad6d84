import { z } from 'zod';
import { findOwnRoute, simulateRequest } from '../../gate/route-decision.js';
import { type Context, transact } from '../../kernel/context.js';
import { label, lineOfText, uuid } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { permission } from '../../platform/config/roles.js';
import { invalidField } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { schemaError } from '../../platform/schema-errors.js';
import { readGroup } from '../groups/manage.js';
import { groupName } from '../groups/store.js';
import { findTokenId } from '../tokens/find-by-name.js';
import { explainRoute } from './explain-route.js';
import { explainRules } from './explain-rules.js';
import { type Explanation, explainPermission, explanation } from './explanation.js';
import { messages } from './messages.js';
import { simulateSignIn } from './simulated-caller.js';

const querySchema = z.strictObject({
  userId: uuid.optional().describe('Who asks. Without one, a path is tried as someone who is not signed in.'),
  tokenId: uuid.optional().describe('The token that asks. For a service token, `userId` is the acting user.'),
  tokenName: label
    .optional()
    .describe('Instead of `tokenId`: its name, its prefix or the first eight characters of its id.'),
  permission: permission.optional().describe('Give this or `path`.'),
  ownerId: uuid.optional().describe('Who owns the thing that the permission is wanted on.'),
  group: groupName.optional().describe('The name of the group that it is in.'),
  method: z
    .string()
    .trim()
    .toUpperCase()
    .regex(/^[A-Z-]{1,20}$/, schemaError(messages('input.method')))
    .default('GET'),
  path: lineOfText(8192).optional().describe('The path or the whole URL of a request.'),
  host: lineOfText(300).optional().describe('Its host, where `gate.origins` lists several.'),
  address: z
    .union(
      [z.ipv4().meta({ format: 'ipv4' }), z.ipv6().meta({ format: 'ipv6' })],
      schemaError(messages('input.address')),
    )
    .optional()
    .describe('Where it comes from. Default: an allowed network.'),
});

/** For the page and the command, where one field takes either. */
export const identifyToken = (idOrName: string | undefined): Pick<Query, 'tokenId' | 'tokenName'> =>
  uuid.safeParse(idOrName).success ? { tokenId: idOrName } : { tokenName: idOrName };

type Query = z.output<typeof querySchema>;

async function explainRequest(context: Context, query: Query, path: string): Promise<Explanation> {
  const request = simulateRequest(context.services, query, path);
  if (!request) throw invalidField('path', 'invalid_value', messages('input.url'));
  const own = await findOwnRoute(context.services, request);
  return transact(context, async (tx) => {
    const simulated = await simulateSignIn(tx, { ...query, listener: request.listener });
    return own ? explainRoute(tx, simulated, own, request) : explainRules(tx, simulated, request, query.address);
  });
}

export const explainAccess = operation({
  summary: 'Say which role, rule and scope allow or deny a permission, or a request',
  permission: 'admin.users:read',
  freshness: 'any',
  input: querySchema,
  output: explanation,
  async run(context, { tokenName, ...given }) {
    const query = { ...given, tokenId: given.tokenId ?? (tokenName && (await findTokenId(context, tokenName))) };
    const { userId, tokenId, permission, ownerId, group, path } = query;
    if (path !== undefined && !(permission ?? ownerId ?? group)) return explainRequest(context, query, path);
    if (!(userId ?? tokenId) || !permission || path !== undefined) {
      throw new Problem('invalid_input', { detail: messages('error.incompleteQuery') });
    }
    return transact(context, async (tx) => {
      const simulated = await simulateSignIn(tx, query);
      const groupId = group && (await readGroup(tx, { name: group })).id;
      return explainPermission(simulated, permission, { ownerId, groupId });
    });
  },
});
