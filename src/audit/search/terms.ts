import { sql } from 'kysely';
import type { Tx } from '../../kernel/context.js';
import { invalidField } from '../../platform/input-errors.js';
import { matchesAction } from '../log/actions.js';
import { readHead } from '../log/head.js';
import { messages } from './messages.js';

// The indexes hold hashes of whole values. These functions find the values that a shorter term stands for.

const shortId = /^[\da-f]{8}$/i;
const maxEntriesForShortId = 1_000_000;
const maxActions = 200;

/** A short id stands for the newest id in the log that begins with it. It may also be an app's whole id. */
export async function expandId(tx: Tx, filter: string, term: string | undefined): Promise<string[] | undefined> {
  if (term === undefined) return undefined;
  if (!shortId.test(term)) return [term];
  const start = Math.max(0, (await readHead(tx)).size - maxEntriesForShortId);
  const pattern = `"(?:id|onBehalfOf)":"(${term.toLowerCase()}(?:-[0-9a-f-]{27})?)"`;
  const { rows } = await sql<{ id: string }>`
    SELECT substring(leaf FROM ${pattern}::text) AS id FROM audit_entries
    WHERE position >= ${start} AND strpos(leaf, ${`"${term.toLowerCase()}`}) > 0
      AND leaf ~ ${pattern}::text
    ORDER BY position DESC LIMIT 1`.execute(tx.db);
  if (rows.length === 0 && start > 0) {
    throw invalidField(filter, 'invalid_value', messages('input.shortIdTooOld', { count: maxEntriesForShortId }));
  }
  return [term, ...rows.map(({ id }) => id)];
}

/** Apps do not declare their actions, so this reads them from the log: one step in the index for each action. */
async function recordedActions({ db }: Tx): Promise<string[]> {
  const { rows } = await sql<{ action: string }>`
    WITH RECURSIVE found AS (
      (SELECT action_term, leaf FROM audit_entries WHERE action_term IS NOT NULL ORDER BY action_term LIMIT 1)
      UNION ALL
      SELECT next.* FROM found, LATERAL (
        SELECT action_term, leaf FROM audit_entries WHERE action_term > found.action_term ORDER BY action_term LIMIT 1
      ) AS next
    ) SELECT leaf_text(leaf, 'action') AS action FROM found`.execute(db);
  return rows.map(({ action }) => action);
}

export async function expandAction(tx: Tx, pattern: string | undefined): Promise<string[] | undefined> {
  if (pattern === undefined || pattern === '*') return undefined;
  if (!pattern.endsWith('*')) return [pattern];
  const actions = (await recordedActions(tx)).filter((action) => matchesAction(pattern, action));
  if (actions.length > maxActions) {
    throw invalidField('action', 'invalid_value', messages('input.tooManyActions', { max: maxActions }));
  }
  // An empty list would be no filter at all.
  return actions.length > 0 ? actions : [pattern];
}
