import { z } from 'zod';
import { isInTenant } from '../../kernel/caller.js';
import { type Decision, decide, type Target } from '../../kernel/decide.js';
import type { Right } from '../../kernel/rights.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import { rightSchema } from '../roles/effective-access.js';
import { messages } from './messages.js';
import type { SimulatedCaller } from './simulated-caller.js';

export const explanation = z.object({
  allowed: z.boolean(),
  conditional: z
    .boolean()
    .optional()
    .describe(
      'Nothing refuses the caller outright, but the answer depends on the object or the body. `allowed` is false.',
    ),
  reasons: z.array(z.string()).describe('For people. The wording may change.'),
  by: z.array(rightSchema).describe('The rights that allow it.'),
  rules: z.array(z.object({ path: z.string(), allowed: z.boolean(), stepUp: z.boolean() })),
});

export type Explanation = z.output<typeof explanation>;

const describeRight = ({ role, listedBy, pattern, scope }: Right): string =>
  formatMessage(
    messages(listedBy === role ? 'right.direct' : 'right.inherited', {
      role,
      listedBy,
      pattern,
      scope,
      where: messages(`scope.${scope}`),
    }),
  );

function describeDecision(decision: Decision, permission: string): Message {
  if (decision.allowed) return messages('reason.allowed', { permission, right: describeRight(decision.by) });
  if (decision.reason === 'no_right') return messages('reason.noRight', { permission });
  if (decision.reason === 'narrowed') return messages('reason.narrowed', { permission });
  if (decision.reason !== 'out_of_scope') return messages('reason.readOnly', { permission });
  return messages('reason.outOfScope', { permission, rights: decision.elsewhere.map(describeRight).join('; ') });
}

export const explained = (allowed: boolean, ...reasons: (Message | undefined)[]): Explanation => ({
  allowed,
  reasons: reasons.flatMap((reason) => (reason ? formatMessage(reason) : [])),
  by: [],
  rules: [],
});

export function explainPermission(
  { caller, rejection }: SimulatedCaller,
  requested: string,
  target: Target,
): Explanation {
  if (rejection || !isInTenant(caller)) return explained(false, rejection);
  const decision = decide(caller, requested, target);
  return {
    ...explained(decision.allowed, describeDecision(decision, requested)),
    by: decision.allowed ? [decision.by] : [],
  };
}

export function verdictOf({ allowed, conditional }: Explanation): 'allowed' | 'conditional' | 'denied' {
  if (conditional) return 'conditional';
  return allowed ? 'allowed' : 'denied';
}
