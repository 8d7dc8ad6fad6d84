import { appAt, unknownApp } from '../../gate/apps.js';
import { gateRefusal, rulesFor } from '../../gate/decision.js';
import type { SimulatedRequest } from '../../gate/route-decision.js';
import { networkRefusal } from '../../gate/rule-limits.js';
import type { Tx } from '../../kernel/context.js';
import type { GateRule } from '../../platform/config/gate.js';
import { invalidField } from '../../platform/input-errors.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import { sourceLocale } from '../../platform/messages/locale.js';
import type { Problem } from '../../platform/problem.js';
import { type Explanation, explained, explainPermission } from './explanation.js';
import { messages } from './messages.js';
import type { SimulatedCaller } from './simulated-caller.js';

function describeRule({ path, permission, allow, stepUp, networks }: GateRule, refusal: Problem | undefined): Message {
  const rule = { path, requirement: permission ?? `allow: ${allow}` };
  if (refusal) return messages('rule.refuses', { ...rule, code: refusal.code, reason: refusal.explanation });
  if (!networks) return messages(stepUp ? 'rule.passesWithStepUp' : 'rule.passes', rule);
  const anyNetwork = new Intl.ListFormat(sourceLocale.tag, { type: 'disjunction' }).format(networks);
  return messages(stepUp ? 'rule.passesWithStepUpFrom' : 'rule.passesFrom', { ...rule, networks: anyNetwork });
}

function hostnameFor({ services }: Tx, host: string | undefined): string {
  const [only, ...others] = services.config.gate.origins;
  if (host === undefined && others.length > 0) {
    throw invalidField('host', 'required', messages('input.hostRequired'));
  }
  const app = appAt(services, host ?? (only && new URL(only).host));
  if (!app) throw unknownApp('gate.origins');
  return app.hostname;
}

/** Explains a request to an app, with the functions by which the gate decides. */
export function explainRules(
  tx: Tx,
  { caller, rejection, misuse }: SimulatedCaller,
  request: SimulatedRequest,
  address?: string,
): Explanation {
  const client = address ? ({ listener: 'public', address, userAgent: undefined } as const) : undefined;
  const requestContext = { ...tx, caller, client };
  const refusalBy = (rules: GateRule[]): Problem | undefined =>
    (client && networkRefusal(requestContext, rules)) ?? gateRefusal(requestContext, rules);
  const rules = rulesFor(tx, { ...request, host: hostnameFor(tx, request.host) });
  if (misuse) return explained(false, rejection);
  const result = explained(!refusalBy(rules), rejection);
  if (rules.length === 0) result.reasons.push(formatMessage(messages('rule.none')));
  for (const rule of rules) {
    const refusal = refusalBy([rule]);

    result.rules.push({ path: rule.path, allowed: !refusal, stepUp: rule.stepUp });
    result.reasons.push(formatMessage(describeRule(rule, refusal)));
    if (!rule.permission) continue;
    const { reasons, by } = explainPermission({ caller }, rule.permission, {});
    result.reasons.push(...reasons);
    result.by.push(...by);
  }
  return result;
}
