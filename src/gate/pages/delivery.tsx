import type { PropsWithChildren } from 'hono/jsx';
import type { Config } from '../../platform/config/schema.js';
import type { Problem } from '../../platform/problem.js';
import { claimState, loadState } from '../../web/forms/state.js';
import { messages as webMessages } from '../../web/messages.js';
import { asset } from '../../web/pages/assets.js';
import { Button } from '../../web/pages/forms.js';
import { Card } from '../../web/pages/layouts.js';
import { anyone, page } from '../../web/pages/page.js';
import { type Markup, usePage } from '../../web/pages/page-state.js';
import { problemPage, renderRefusal } from '../../web/pages/refusal.js';
import { render } from '../../web/pages/render.js';
import { decryptForSession, encryptForSession } from '../../web/pages/session-bound.js';
import { useTranslator } from '../../web/pages/translate.js';
import { type Reply, redirect, withHeaders } from '../../web/reply.js';
import { onPublic, type RequestContext, type Route } from '../../web/route.js';
import { policyForAppForm } from '../../web/security-headers.js';
import { messages } from '../messages.js';
import type { PendingForm } from '../pending-form.js';

// The browser posts a pending form here, and only its first attempt is redirected to the app. With 307 the app gets the
// form's own URL and body.

const path = '/app-form/deliver';
const purpose = 'delivery';

type Delivery = Pick<PendingForm, 'id' | 'target'>;

/** Only the built-in proxy sees the body of an app's request. */
export const pendingFormPlacement = {
  listeners: onPublic,
  rate: 'api',
  when: ({ gate }: Config): boolean => gate.upstream !== undefined,
} as const;

export type Resubmission = Pick<PendingForm, 'target' | 'fields'>;

export function HiddenForm({ target, fields, children }: PropsWithChildren<Resubmission>): Markup {
  return (
    <form method="post" action={target}>
      {fields.map(([name, value]) => (
        <input type="hidden" name={name} value={value} />
      ))}
      <Button>{children}</Button>
    </form>
  );
}

export function AutoSubmitForm({ isUnsent, ...form }: Resubmission & { isUnsent?: boolean }): Markup {
  const [t, web] = [useTranslator(messages), useTranslator(webMessages)];
  return (
    <Card title={isUnsent ? web('notSent.title') : t('resubmit.title')}>
      <HiddenForm {...form}>{t('resubmit.submit')}</HiddenForm>
      <script type="module" src={`${usePage().root}/assets/send-form.js`} />
    </Card>
  );
}

function AlreadyDelivered(): Markup {
  const [t, web] = [useTranslator(messages), useTranslator(webMessages)];
  return (
    <Card title={web('alreadySent.title')} lead={t('delivered.lead')}>
      <a class="button" href="/">
        {t('delivery.toApp')}
      </a>
    </Card>
  );
}

/** An earlier attempt may have been delivered, so this page does not say that the form was never sent. */
function SessionEnded(): Markup {
  const [t, web] = [useTranslator(messages), useTranslator(webMessages)];
  return (
    <Card title={t('delivery.sessionEndedTitle')} lead={t('delivery.sessionEnded')}>
      <a class="button" href={`${usePage().root}/sign-in`}>
        {web('notSent.signIn')}
      </a>
    </Card>
  );
}

const claimOf = (id: string): string => JSON.stringify([purpose, id]);

const alreadyDelivered = (request: RequestContext): Reply => ({
  ...render(request.services, { root: request.root, request }, <AlreadyDelivered />),
  status: 409,
});

/** Shows the page that sends the form to the app, unless it has been sent. */
export async function offerDelivery(
  request: RequestContext,
  { id, target, fields }: PendingForm,
  show: (form: Resubmission) => Markup,
): Promise<Reply> {
  const { services, root } = request;
  if (await loadState(services, claimOf(id))) return alreadyDelivered(request);
  const ticket = encryptForSession(request, purpose, { id, target } satisfies Delivery);
  const markup = show({ target: `${root}${path}?${new URLSearchParams({ ticket })}`, fields });
  return withHeaders(render(services, { root, request }, markup), policyForAppForm);
}

/** The ticket is also the CSRF token. It works only in one session, and the claim outlasts that session. */
async function deliver(request: RequestContext): Promise<Reply> {
  const { services, url } = request;
  const { id, target } = decryptForSession<Delivery>(request, purpose, url.searchParams.get('ticket') ?? '');
  const isFirst = await claimState(services, claimOf(id), true, services.config.sessions.absoluteSeconds);
  return isFirst ? redirect(target, 307) : alreadyDelivered(request);
}

function refuse(request: RequestContext, problem: Problem): Reply {
  return problem.code === 'unauthenticated'
    ? renderRefusal(request, problem, <SessionEnded />)
    : problemPage(request, problem, request.context.requestId);
}

export const routes: Route[] = [
  asset('dist/gate/browser/send-form.js', 'text/javascript'),
  {
    ...pendingFormPlacement,
    at: `POST ${path}`,
    credentials: ['cookie'],
    permission: 'member',
    freshness: 'any',
    handle: deliver,
    refuse,
  },
  // The address bar shows this path after a second attempt.
  page(anyone, { ...pendingFormPlacement, at: `GET ${path}`, show: () => redirect('/', 302) }),
];
