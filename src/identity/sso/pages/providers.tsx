import { Button, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { form, page } from '../../../web/pages/page.js';
import type { Fields } from '../../../web/pages/page-state.js';
import { render } from '../../../web/pages/render.js';
import { formTokenOf } from '../../../web/pages/session-bound.js';
import { decryptInterruptedForm } from '../../../web/pages/submission.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { type Reply, redirect } from '../../../web/reply.js';
import { onBoth, type RequestContext, type Route } from '../../../web/route.js';
import { accountAfter, accountOverview, backToAccount } from '../../accounts/pages/overview.js';
import { nextOf, nextStepUrl, redirectPage, safeNext } from '../../sessions/pages/redirects.js';
import { cookiesForNewSession } from '../../sessions/web/session-delivery.js';
import { finishProviderFlow } from '../callback.js';
import type { StartedFlow } from '../flow.js';
import { messages } from '../messages.js';
import { unlinkIdentity } from '../own-identities.js';
import { hasSignInProvider } from '../provider.js';
import { startLinking, startProviderSignIn, startProviderStepUp } from '../start.js';
import { flowCookie, readFlowSecret } from '../web/flow-cookie.js';

const placement = { listeners: onBoth, when: hasSignInProvider } as const;

const providerIn = ({ params }: RequestContext): string => params.provider ?? '';

/** A page and not a redirect, because Chromium applies `form-action` to redirects after a POST. */
const sendToProvider = (request: RequestContext, flow: StartedFlow): Reply => ({
  ...redirectPage(request, flow.url),
  cookies: [flowCookie(request, flow)],
});

/** Sends an interrupted form again. Coming from our own page, it has the session's cookie even if that is Strict. */
function resumePage(request: RequestContext, { action = '', formToken, resume }: Fields): Reply {
  const { services, root, locale } = request;
  const t = translatorFor(request, messages);
  return render(
    services,
    { root, locale },
    <Card title={t('resume.title')}>
      <Form action={action} hidden={{ formToken, resume }}>
        <Button>{t('resume.continue')}</Button>
      </Form>
      <script type="module" src={`${root}/assets/send-form.js`} />
    </Card>,
  );
}

/** Responds with a page. A redirect would still count as cross-site, and be sent without SameSite=Strict cookies. */
async function handleCallback(request: RequestContext): Promise<Reply> {
  const { context, url } = request;
  const state = url.searchParams.get('state') ?? '';
  const callback = { provider: providerIn(request), secret: readFlowSecret(request, state), query: url.search };
  const { afterwards, session } = await finishProviderFlow(context, callback);
  const next = safeNext(request, afterwards.next);
  const reply = afterwards.resume
    ? resumePage(request, afterwards)
    : redirectPage(request, nextStepUrl(request, session?.owes ?? 'nothing', next));
  const cookies = session ? await cookiesForNewSession(request, session) : [];
  return { ...reply, cookies: [...cookies, flowCookie(request, { state, secret: '' })] };
}

export const routes: Route[] = [
  page(startProviderSignIn, {
    ...placement,
    at: 'GET /providers/:provider/sign-in',
    rate: 'sign-in',
    async show(request) {
      const afterwards = { next: nextOf(request) };
      const flow = await startProviderSignIn(request.context, { provider: providerIn(request), afterwards });
      return { ...redirect(flow.url, 302), cookies: [flowCookie(request, flow)] };
    },
  }),
  page(finishProviderFlow, {
    ...placement,
    at: 'GET /providers/:provider/callback',
    rate: 'callback',
    show: handleCallback,
  }),
  form(startProviderStepUp, {
    ...placement,
    at: 'POST /providers/:provider/confirm',
    rate: 'api',
    async submit(request, { to, resume }) {
      const action = resume && decryptInterruptedForm(request, resume).path.slice(request.root.length);
      const afterwards = resume ? { action, resume, formToken: formTokenOf(request) } : { next: to };
      return sendToProvider(
        request,
        await startProviderStepUp(request.context, { provider: providerIn(request), afterwards }),
      );
    },
  }),
  form(startLinking, {
    ...placement,
    at: 'POST /providers/:provider/link',
    rate: 'api',
    async submit(request) {
      const afterwards = { next: accountAfter(request.root, 'linked') };
      return sendToProvider(
        request,
        await startLinking(request.context, { provider: providerIn(request), afterwards }),
      );
    },
    again: accountOverview,
  }),
  form(unlinkIdentity, {
    ...placement,
    at: 'POST /account/identities/unlink',
    rate: 'api',
    async submit(request, { id = '' }) {
      await unlinkIdentity(request.context, { id });
      return backToAccount(request, 'unlinked');
    },
    again: accountOverview,
  }),
];
