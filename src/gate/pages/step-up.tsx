import type { Context } from '../../kernel/context.js';
import { rootPath } from '../../kernel/services.js';
import { form } from '../../web/pages/page.js';
import { decryptForSession, encryptForSession, formTokenOf } from '../../web/pages/session-bound.js';
import type { Route } from '../../web/route.js';
import type { PendingForm } from '../pending-form.js';
import { AutoSubmitForm, offerDelivery, pendingFormPlacement, type Resubmission } from './delivery.js';

// Step-up for an app's form: it travels, encrypted, in one of Wardkeep's own forms that needs fresh proof.

const path = '/verify/app-form';
const purpose = 'held';

export function toStepUp(context: Context, pending: PendingForm): Resubmission {
  const session = { services: context.services, context };
  const held = encryptForSession(session, purpose, pending);
  return {
    target: rootPath(context.services, 'public') + path,
    fields: Object.entries({ formToken: formTokenOf(session) ?? '', formId: pending.id, held }),
  };
}

export const routes: Route[] = [
  form(
    { permission: 'member', freshness: 'fresh' },
    {
      ...pendingFormPlacement,
      at: `POST ${path}`,
      submit: (request, { held }) =>
        offerDelivery(request, decryptForSession(request, purpose, held), (form) => <AutoSubmitForm {...form} />),
    },
  ),
];
