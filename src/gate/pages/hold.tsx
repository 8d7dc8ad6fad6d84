import type { IncomingMessage } from 'node:http';
import { identify } from '../../identity/sessions/web/identify.js';
import { renderRefusal } from '../../web/pages/refusal.js';
import type { Reply } from '../../web/reply.js';
import { anonymousContext, cookieCredential } from '../../web/request/identify.js';
import { type Incoming, isNavigation } from '../../web/request/incoming.js';
import { isSameOrigin } from '../../web/request/origin.js';
import { readPendingForm } from '../pending-form.js';
import type { Refusal } from '../refusal.js';
import { AutoSubmitForm } from './delivery.js';
import { toStepUp } from './step-up.js';
import { toUnsent } from './unsent.js';

/** The response to a form that only needs step-up or sign-in. A cross-origin form is never held, whatever the rule. */
export async function holdForm(
  incoming: Incoming,
  req: IncomingMessage,
  { problem, requestId }: Refusal,
): Promise<Reply | undefined> {
  const canBeResolved = problem.code === 'step_up_required' || problem.code === 'unauthenticated';
  const pending = canBeResolved && isNavigation(incoming) && isSameOrigin(incoming) && (await readPendingForm(req));
  if (!pending) return undefined;
  if (problem.code === 'unauthenticated') {
    return renderRefusal(incoming, problem, <AutoSubmitForm {...toUnsent(incoming, pending)} isUnsent />);
  }
  const anonymous = anonymousContext(incoming, requestId);
  const context = await identify(incoming, anonymous, cookieCredential(incoming, 'gate')).catch(() => anonymous);
  if (context.caller.kind !== 'session') return undefined;
  return renderRefusal(incoming, problem, <AutoSubmitForm {...toStepUp(context, pending)} />);
}
