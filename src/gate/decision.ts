import { countRefusal } from '../kernel/audit-log/refusals.js';
import { auditAlone } from '../kernel/audit-log/shared-commit.js';
import { type Caller, isInTenant } from '../kernel/caller.js';
import type { Context } from '../kernel/context.js';
import { type Permission, refusalOf } from '../kernel/requirement.js';
import { perInstance } from '../kernel/services.js';
import type { GateRule } from '../platform/config/gate.js';
import { Problem } from '../platform/problem.js';
import type { Caching } from './caching.js';
import type { Identity } from './identity-headers.js';
import { messages } from './messages.js';
import { applyRateLimits, networkRefusal } from './rule-limits.js';
import { compileRules, type GateRequest } from './rules.js';

/** A library guard knows the target resource, so it checks its permission on that resource and not tenant-wide. */
export type ScopedRule = GateRule & { scopeRefusal?(caller: Caller): Problem | undefined };

const anyMember: GateRule = { path: '/**', allow: 'signed-in', stepUp: false, audit: false, checkOrigin: true };

/** The gate's compiled rules. Without configured rules, every path requires a signed-in member. */
const ruleMatcherOf = perInstance(({ config }) =>
  compileRules(config.gate.rules.length > 0 ? config.gate.rules : [anyMember]),
);

/** The rules that apply to a request. It must satisfy all of them. Throws if its path is ambiguous. */
export const rulesFor = ({ services }: Pick<Context, 'services'>, request: GateRequest): GateRule[] =>
  ruleMatcherOf(services)(request);

function ruleRefusal(context: Context, rule: ScopedRule): Problem | undefined {
  const { caller, services } = context;
  if (rule.allow === 'anyone') return undefined;
  if (rule.allow === 'nobody') return new Problem('forbidden');
  if (!isInTenant(caller)) return new Problem('unauthenticated');
  if (rule.credentials && !rule.credentials.includes(caller.kind)) return new Problem('credential_not_accepted');
  if (!(rule.tenants ?? services.config.gate.tenants).includes(caller.tenantName)) {
    return new Problem('forbidden', { detail: messages('error.tenantNotAllowed') });
  }
  // The app cannot see that a token is narrowed, and would give it all the roles of its user.
  if (caller.kind === 'token' && caller.narrowedTo && !rule.permission) {
    return new Problem('forbidden', { detail: messages('error.narrowedToken') });
  }
  const permission = (rule.scopeRefusal ? 'member' : (rule.permission ?? 'member')) as Permission;
  // Step-up is checked last, so that nobody is asked to step up and is then refused anyway.
  return (
    refusalOf(context, { permission, freshness: 'any' }) ??
    rule.scopeRefusal?.(caller) ??
    (rule.stepUp ? refusalOf(context, { permission: 'member', freshness: 'fresh' }) : undefined)
  );
}

export function gateRefusal(context: Context, rules: readonly GateRule[]): Problem | undefined {
  if (rules.length === 0) return new Problem('forbidden', { detail: messages('error.noRule') });
  for (const rule of rules) {
    const refusal = ruleRefusal(context, rule);
    if (refusal) return refusal;
  }
  return undefined;
}

/**
 * Counts and audits a request, and returns why the rules refuse it, if they do. An audited request is allowed only
 * after its audit entry has committed. Throws if a rate limit is exceeded.
 */
export async function applyRules(
  context: Context,
  rules: readonly GateRule[],
  request: GateRequest,
): Promise<Problem | undefined> {
  const refusal = networkRefusal(context, rules) ?? gateRefusal(context, rules);
  const isAttributable = !refusal || isInTenant(context.caller);
  // Rate limits come before auditing, so that they also bound how many entries a caller can cause.
  if (isAttributable && rules.some((rule) => rule.limit)) await applyRateLimits(context, rules);
  const audited = rules.find((rule) => rule.audit);
  const resource = { type: 'gate_rule', id: (audited ?? rules[0])?.path ?? null };
  if (audited && isAttributable) {
    await auditAlone(context, {
      action: 'gate.request',
      resource,
      outcome: refusal ? 'denied' : 'success',
      facts: { method: request.method, reason: refusal?.code ?? null },
      details: { path: request.target.replace(/\?.*/s, '').slice(0, 2000) },
    });
  } else if (refusal?.status === 403 || (refusal && audited)) {
    countRefusal(context, { action: 'gate.refused', resource, reason: refusal.code });
  }
  return refusal;
}

/** The gate's decision for a request that it allows. */
export interface GateDecision {
  /** The Remote-* headers, or undefined for an anonymous caller. */
  identity: Identity | undefined;
  /** The credential that was presented to the gate. It must not be forwarded to the app. */
  gateCredential?: string | undefined;
  caching: Caching;
  requestId: string;
  clientAddress: string;
  protocol: 'http' | 'https';
  stillAllowed(): Promise<boolean>;
}
