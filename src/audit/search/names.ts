import { decryptSettings } from '../../access/tokens/store.js';
import { readAccountNames } from '../../identity/accounts/directory.js';
import type { AuditAction } from '../../kernel/audit-log/append.js';
import type { Leaf } from '../../kernel/audit-log/leaf.js';
import type { Tx } from '../../kernel/context.js';
import { uuid } from '../../kernel/inputs.js';
import { type Permission, refusalOf } from '../../kernel/requirement.js';
import { Problem } from '../../platform/problem.js';
import { decryptRule } from '../alerts/rule.js';
import { type Entry, findEntries } from './entries.js';

type Named = { id: string; name: string };

/** How to find what one type of resource is called. */
interface NameSource {
  permission: Permission;
  current?(tx: Tx, ids: string[]): Promise<Named[]>;
  /** For one that is gone: the actions whose entries hold its name, and the detail or fact that has it. */
  recorded: { actions: AuditAction[]; key: string };
}

async function tokenNames({ db, services }: Tx, ids: string[]): Promise<Named[]> {
  const rows = await db.selectFrom('tokens').selectAll().where('id', 'in', ids).execute();
  return rows.map((row) => ({ id: row.id, name: decryptSettings(services.keyring.installation, row).name }));
}

/** A rule that no longer decrypts has no name. The log must stay readable then. */
async function ruleNames(tx: Tx, ids: string[]): Promise<Named[]> {
  const rows = await tx.db.selectFrom('alertRules').selectAll().where('id', 'in', ids).execute();
  const results = await Promise.allSettled(
    rows.map(async (row) => ({ id: row.id, name: (await decryptRule(tx, row)).name })),
  );
  return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
}

const namesIn =
  (table: 'groups' | 'connections') =>
  ({ db }: Tx, ids: string[]): Promise<Named[]> =>
    db.selectFrom(table).select(['id', 'name']).where('id', 'in', ids).execute();

const sources: Record<string, NameSource> = {
  account: {
    permission: 'admin.users:read',
    current: readAccountNames,
    recorded: { actions: ['user.remove'], key: 'removed' },
  },
  invitation: { permission: 'admin.users:read', recorded: { actions: ['invitation.create'], key: 'invited' } },
  token: {
    permission: 'admin.tokens:read',
    current: tokenNames,
    recorded: { actions: ['token.revoke', 'token.create'], key: 'token' },
  },
  group: {
    permission: 'admin.groups:read',
    current: namesIn('groups'),
    recorded: { actions: ['group.delete'], key: 'group' },
  },
  connection: {
    permission: 'admin.connections:read',
    current: namesIn('connections'),
    recorded: { actions: ['connection.delete'], key: 'name' },
  },
  alert_rule: {
    permission: 'admin.alerts:read',
    current: ruleNames,
    recorded: { actions: ['alert_rule.delete'], key: 'rule' },
  },
};

/** An altered entry gives no name. It must not also hide the entries that mention the same id. */
async function recordedName(tx: Tx, id: string, { actions, key }: NameSource['recorded']): Promise<Named[]> {
  const found = await findEntries(tx, { resource: id, action: actions, limit: 1 }).catch((error: unknown) => {
    if (!(error instanceof Problem && error.code === 'verification_failed')) throw error;
  });
  const [entry] = found?.items ?? [];
  const name = entry?.details?.[key] ?? entry?.facts[key];
  return typeof name === 'string' ? [{ id, name }] : [];
}

async function namesFrom(tx: Tx, { permission, current, recorded }: NameSource, ids: string[]): Promise<Named[]> {
  if (ids.length === 0 || refusalOf(tx, { permission, freshness: 'any' })) return [];
  const named = (await current?.(tx, ids)) ?? [];
  const gone = ids.filter((id) => !named.some((one) => one.id === id));
  for (const id of gone) named.push(...(await recordedName(tx, id, recorded)));
  return named;
}

const mentionedIn = ({ actor, resource }: Entry): Leaf['resource'][] => [
  { type: actor.kind === 'user' ? 'account' : actor.kind, id: actor.id },
  { type: 'account', id: actor.onBehalfOf ?? null },
  resource,
];

/** Names by id, for what the entries mention and the caller may read. An erased person has no name. */
export async function readNames(tx: Tx, entries: Entry[], accountId?: string): Promise<Record<string, string>> {
  const mentioned = [...entries.flatMap(mentionedIn), { type: 'account', id: accountId }];
  const named: Named[] = [];
  for (const [type, source] of Object.entries(sources)) {
    const ids = mentioned.filter((one) => one.type === type).flatMap(({ id }) => uuid.safeParse(id).data ?? []);
    named.push(...(await namesFrom(tx, source, [...new Set(ids)])));
  }
  return Object.fromEntries(named.map(({ id, name }) => [id, name]));
}
