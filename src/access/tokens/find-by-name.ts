import type { Context } from '../../kernel/context.js';
import { Problem } from '../../platform/problem.js';
import { listTokens } from './manage.js';
import { messages } from './messages.js';
import type { TokenView } from './schemas.js';

const maxListedIds = 5;

const isCalled = ({ id, name, prefix }: TokenView, wanted: string): boolean =>
  [name, prefix, id.slice(0, 8)].some((one) => one.toLowerCase() === wanted.toLowerCase());

/** The id of the one token with this name, prefix or short id. Names are encrypted, so it reads them all. */
export async function findTokenId(context: Context, name: string): Promise<string> {
  const ids: string[] = [];
  let cursor: string | undefined;
  do {
    const { items, next } = await listTokens(context, { cursor });
    ids.push(...items.filter((token) => isCalled(token, name)).map(({ id }) => id));
    cursor = next ?? undefined;
  } while (cursor);
  const [only, ...others] = ids;
  if (!only) throw new Problem('not_found', { detail: messages('error.noSuchName') });
  if (others.length === 0) return only;
  throw new Problem('invalid_input', { detail: messages('error.sameName', { ids: ids.slice(0, maxListedIds) }) });
}
