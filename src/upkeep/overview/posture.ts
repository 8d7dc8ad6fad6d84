import { sql } from 'kysely';
import { z } from 'zod';
import { readRuleFailures } from '../../audit/alerts/undelivered.js';
import { maxSealingDelaySeconds, sealingDelays } from '../../audit/log/sealing-delay.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { currentPolicy, resolveRoles } from '../../kernel/policy/policy.js';
import { type Permission, refusalOf } from '../../kernel/requirement.js';
import { secondsBetween, secondsPerDay } from '../../platform/time.js';
import { atInstallation, readInstallation } from '../keys/key-change.js';

export const oldKeyDays = 365;
export const recentBackupDays = 7;

const names = [
  'adminFactors',
  'lastingTokens',
  'lastingLinks',
  'oldKey',
  'backup',
  'outsideCheckpoint',
  'sealing',
  'alerts',
] as const;

export const findingSchema = z.object({
  check: z.enum(names),
  ok: z.boolean(),
  count: z.int().optional().describe('How many admins, tokens, links or alert rules fail the check.'),
  at: z.date().nullish().describe('When the key was made, or the last backup or publication.'),
});

export type Finding = z.output<typeof findingSchema>;
type Result = Omit<Finding, 'check'>;

const expectNone = ({ count }: { count: number }): Result => ({ ok: count === 0, count });
const rowCount = sql<number>`count(*)`.as('count');

const expectWithin = ({ now }: Tx, seconds: number, at: Date | null = null): Result => ({
  ok: at !== null && secondsBetween(at, now) <= seconds,
  at,
});

/** An admin needs two second factors: with none the password is enough, and losing the only one requires a recovery. */
async function adminFactors(tx: Tx): Promise<Result> {
  const policy = await currentPolicy(tx);
  const granted = await tx.db.selectFrom('roleGrants').select('role').distinct().execute();
  const adminRoles = granted
    .map(({ role }) => role)
    .filter((role) => resolveRoles(policy, [role]).rights.some(({ pattern }) => pattern.startsWith('admin.')));
  const { rows } = await sql<{ count: number }>`
    SELECT count(DISTINCT account_id) FROM role_grants g JOIN memberships USING (tenant_id, account_id)
    WHERE role = ANY (${adminRoles}::text[]) AND state = 'active' AND (expires_at IS NULL OR expires_at > ${tx.now})
      AND (SELECT count(*) FROM factors f WHERE f.account_id = g.account_id) < 2`.execute(tx.db);
  return expectNone(rows[0] ?? { count: 0 });
}

async function lastingTokens({ db }: Tx): Promise<Result> {
  const lasting = db.selectFrom('tokens').select(rowCount).where('active', '=', true).where('expiresAt', 'is', null);
  return expectNone(await lasting.executeTakeFirstOrThrow());
}

async function lastingLinks({ db }: Tx): Promise<Result> {
  return expectNone(
    await db.selectFrom('shareLinks').select(rowCount).where('endsAt', 'is', null).executeTakeFirstOrThrow(),
  );
}

async function oldKey(tx: Tx): Promise<Result> {
  const current = tx.db
    .selectFrom('keys')
    .select('createdAt')
    .where('purpose', '=', 'wrap')
    .where('state', '=', 'current');
  return expectWithin(tx, oldKeyDays * secondsPerDay, (await current.executeTakeFirst())?.createdAt);
}

/** A backup under a former master key does not count, because that key may have been destroyed. */
async function backup(tx: Tx): Promise<Result> {
  const { masterKeyId } = await readInstallation(tx);
  const usable = tx.db.selectFrom('backups').select('createdAt').where('masterKeyId', '=', masterKeyId);
  const last = await usable.orderBy('createdAt', 'desc').limit(1).executeTakeFirst();
  return expectWithin(tx, recentBackupDays * secondsPerDay, last?.createdAt);
}

async function outsideCheckpoint(tx: Tx): Promise<Result> {
  const published = tx.db
    .selectFrom('checkpointPublications')
    .select('publishedAt')
    .where('publishedAt', 'is not', null);
  const last = await published.orderBy('publishedAt', 'desc').executeTakeFirst();
  return expectWithin(tx, tx.services.config.checkpoints.everySeconds + secondsPerDay, last?.publishedAt);
}

async function sealing(tx: Tx): Promise<Result> {
  const own = (await sealingDelays(tx)).find(({ tenantId }) => tenantId === tx.tenantId);
  return { ok: (own?.seconds ?? 0) <= maxSealingDelaySeconds };
}

const alerts = async (tx: Tx): Promise<Result> => expectNone({ count: (await readRuleFailures(tx)).size });

const checks: Record<Finding['check'], [Permission, (tx: Tx) => Promise<Result>]> = {
  adminFactors: ['admin.users:read', adminFactors],
  lastingTokens: ['admin.tokens:read', lastingTokens],
  lastingLinks: ['admin.records:read', lastingLinks],
  oldKey: ['admin.installation:read', oldKey],
  backup: ['admin.installation:read', backup],
  outsideCheckpoint: ['admin.audit:read', outsideCheckpoint],
  sealing: ['admin.audit:read', sealing],
  alerts: ['admin.alerts:read', alerts],
};

export const mayRead = (context: Context, permission: Permission): boolean =>
  !refusalOf(context, { permission, freshness: 'any' });

/** The checks that the caller may see, with the failed ones first. */
export async function readPosture(context: Context): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const check of names) {
    const [permission, run] = checks[check];
    if (!mayRead(context, permission)) continue;
    findings.push({ check, ...(await transact(check === 'backup' ? atInstallation(context) : context, run)) });
  }
  return findings.sort((one, other) => Number(one.ok) - Number(other.ok));
}
