import { z } from 'zod';
import { type Decision, decide, type Target } from '../../access/decide.js';
import { gateRefusal, rulesFor } from '../../access/gate-decision.js';
import { readGroup } from '../../access/group-admin.js';
import { groupName } from '../../access/groups.js';
import { lineOfText, uuid } from '../../access/inputs.js';
import { operation } from '../../access/operation.js';
import { Problem } from '../../base/problem.js';
import type { GateRule } from '../../config/gate.js';
import { permission } from '../../config/roles.js';
import { anonymous, type Caller, type Right, type Scope } from '../../context/caller.js';
import { type Tx, transact } from '../../context/context.js';
import { readUser, type User } from '../users/directory.js';
import { rightSchema, standingOf } from '../users/effective-access.js';

const question = z.strictObject({
  userId: uuid.optional().describe('Who asks. Without one, a path is tried as someone who is not signed in.'),
  permission: permission.optional().describe('Give this or `path`.'),
  ownerId: uuid.optional().describe('Who owns the thing that the permission is wanted on.'),
  group: groupName.optional().describe('The name of the group that it is in.'),
  method: z
    .string()
    .trim()
    .toUpperCase()
    .regex(/^[A-Z-]{1,20}$/, 'must be an HTTP method')
    .default('GET'),
  path: lineOfText(8192).optional().describe('A request to the gate.'),
});

const explanation = z.object({
  allowed: z.boolean(),
  reasons: z.array(z.string()).describe('For people. The wording may change.'),
  by: z.array(rightSchema).describe('The rights that allow it.'),
  rules: z.array(z.object({ path: z.string(), allowed: z.boolean(), stepUp: z.boolean() })),
});

type Explanation = z.output<typeof explanation>;

const reach: Record<Scope, string> = {
  tenant: 'anywhere in the tenant',
  group: 'in their groups',
  led: 'in groups that they lead',
  own: 'on what they own',
};

function describe({ role, listedBy, pattern, scope }: Right): string {
  return `the role ${role}${listedBy === role ? '' : `, through ${listedBy},`} gives ${pattern} ${reach[scope]} (scope ${scope})`;
}

function reasonFor(decision: Decision, wanted: string): string {
  if (decision.allowed) return `${wanted} is allowed: ${describe(decision.by)}.`;
  if (decision.reason === 'no_right') return `${wanted} is denied: none of their roles gives it.`;
  if (decision.reason !== 'out_of_scope') return `${wanted} is denied: the role auditor lets them only read.`;
  return `${wanted} is out of scope here: ${decision.elsewhere.map(describe).join('; ')}.`;
}

async function explainPermission(tx: Tx, user: User, wanted: string, target: Target): Promise<Explanation> {
  if (user.state !== 'active') return { allowed: false, reasons: [`The user is ${user.state}.`], by: [], rules: [] };
  const decision = decide(await standingOf(tx, user), wanted, target);
  const by = decision.allowed ? [decision.by] : [];
  return { allowed: decision.allowed, reasons: [reasonFor(decision, wanted)], by, rules: [] };
}

/** The user as the gate would see them just after they have signed in, with all the proof that it could ask for. */
async function asIfSignedIn(tx: Tx, user: User): Promise<Caller> {
  const { name: tenantName } = await tx.db.selectFrom('tenants').select('name').executeTakeFirstOrThrow();
  const proof = { signedInAt: tx.now, factorVerifiedAt: tx.now, hasFactor: true, owes: 'nothing' } as const;
  return {
    kind: 'session',
    tenantId: tx.tenantId,
    tenantName,
    ...(await standingOf(tx, user)),
    session: { id: tx.requestId, listener: 'public', method: 'password', ...proof },
    profile: () => user,
  };
}

async function explainRequest(tx: Tx, user: User | undefined, method: string, target: string): Promise<Explanation> {
  const caller = user?.state === 'active' ? await asIfSignedIn(tx, user) : anonymous;
  const refusalBy = (rules: GateRule[]): Problem | undefined => gateRefusal({ ...tx, caller }, rules);
  const rules = rulesFor(tx, { method, target });
  const answer: Explanation = { allowed: !refusalBy(rules), reasons: [], by: [], rules: [] };
  if (user && user.state !== 'active') answer.reasons.push(`The user is ${user.state}, and so cannot be signed in.`);
  if (rules.length === 0) answer.reasons.push('No gate rule covers this request.');
  for (const rule of rules) {
    const refusal = refusalBy([rule]);
    const passes = rule.stepUp ? 'lets it pass, with fresh proof.' : 'lets it pass.';
    const verdict = refusal ? `refuses it (${refusal.code}): ${refusal.message}` : passes;
    answer.rules.push({ path: rule.path, allowed: !refusal, stepUp: rule.stepUp });
    answer.reasons.push(`The rule ${rule.path} (${rule.permission ?? `allow: ${rule.allow}`}) ${verdict}`);
    if (!rule.permission || caller.kind !== 'session') continue;
    const decision = decide(caller, rule.permission);
    answer.reasons.push(reasonFor(decision, rule.permission));
    if (decision.allowed) answer.by.push(decision.by);
  }
  return answer;
}

export const explainAccess = operation({
  summary: 'Say which role, rule and scope allow or deny a permission, or a request to the gate',
  permission: 'admin.users:read',
  freshness: 'any',
  input: question,
  output: explanation,
  run: (context, { userId, permission, ownerId, group, method, path }) =>
    transact(context, async (tx) => {
      const user = userId ? await readUser(tx, { id: userId }) : undefined;
      if (path !== undefined && !(permission ?? ownerId ?? group)) {
        // A browser sends a path encoded, and a person types it plain.
        return explainRequest(tx, user, method, path.replace(/[^!-~]+/g, encodeURIComponent));
      }
      if (!user || !permission || path !== undefined) {
        throw new Problem('invalid_input', {
          detail: 'Give a user and a permission, or a path with no owner or group.',
        });
      }
      const groupId = group && (await readGroup(tx, { name: group })).id;
      return explainPermission(tx, user, permission, { ownerId, groupId });
    }),
});
