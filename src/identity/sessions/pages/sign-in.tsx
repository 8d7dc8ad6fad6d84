import { readCookie } from '../../../web/cookies.js';
import { EmailField, PasswordField } from '../../../web/pages/credential-fields.js';
import { Button, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { anyone, form, type PageResult, page } from '../../../web/pages/page.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { problemReply, type Reply, redirect } from '../../../web/reply.js';
import { isNavigation } from '../../../web/request/incoming.js';
import { onBoth, type RequestContext, type Route } from '../../../web/route.js';
import { PasskeySignIn, parseCredential } from '../../factors/pages/passkey-button.js';
import { signInWithPasskey } from '../../factors/webauthn/sign-in.js';
import { selfServiceLinks } from '../../self-service/pages/ask-for-link.js';
import { WithProviders } from '../../sso/pages/provider-buttons.js';
import { signOutWithProvider } from '../../sso/sign-out.js';
import { messages } from '../messages.js';
import { signIn } from '../sign-in.js';
import { asSignedOut, sessionCookies } from '../web/session-delivery.js';
import { LanguageLinks, rememberLanguage } from './language-links.js';
import { enterSession, nextOf, nextStepUrl, redirectPage, safeNext } from './redirects.js';

function SignIn({ next }: { next: string }): Markup {
  const t = useTranslator(messages);
  const { request, failure } = usePage();
  const hasEmail = Boolean(failure?.fields.email);
  return (
    <Card
      title={t('signIn.title')}
      footer={
        request && (
          <>
            {selfServiceLinks(request, next)}
            <LanguageLinks request={request} />
          </>
        )
      }
    >
      <WithProviders next={next}>
        <Form action="/sign-in" hidden={{ next }}>
          <EmailField autofocus={!hasEmail} />
          <PasswordField autofocus={hasEmail} />
          <Button>{t('signIn.title')}</Button>
        </Form>
      </WithProviders>
      <PasskeySignIn next={next} />
    </Card>
  );
}

/** Under SameSite=Strict, someone who follows a link from another site arrives without their cookies. */
function mayHaveCookiesWithheld({ services, header, url }: RequestContext): boolean {
  if (services.config.sessions.sameSite !== 'strict' || url.searchParams.has('arrived')) return false;
  return header('sec-fetch-site') !== 'same-origin' && header('sec-fetch-site') !== 'none';
}

function showSignIn(request: RequestContext): PageResult {
  const { context, credential, root } = request;
  const next = nextOf(request);
  if (context.caller.kind === 'session' && credential) {
    // If the gate sent them here, its cookie is missing. Without it they would be redirected back at once.
    const cookies = sessionCookies(request, credential.token);
    return { ...redirect(nextStepUrl(request, context.caller.session.owes, next), 302), cookies };
  }
  if (!mayHaveCookiesWithheld(request)) return rememberLanguage(request) ?? <SignIn next={next} />;
  return redirectPage(request, `${root}/sign-in?${new URLSearchParams({ next, arrived: '1' })}`);
}

/** The session has already ended, but signing out must still clear this browser. */
function afterSessionEnded(request: RequestContext): Reply {
  const reply = redirect(`${request.root}/sign-in`, 302);
  return readCookie(request, 'session') ? asSignedOut(request, reply) : reply;
}

async function signOutBrowser(request: RequestContext): Promise<Reply> {
  const { url } = await signOutWithProvider(request.context, {});
  const reply = url ? redirectPage(request, url) : redirect(`${request.root}/sign-in`);
  return asSignedOut(request, reply);
}

const signOutForm = form(signOutWithProvider, {
  listeners: onBoth,
  at: 'POST /sign-out',
  rate: 'sign-out',
  result: 'direct',
  submit: signOutBrowser,
});

export const routes: Route[] = [
  page(signIn, { listeners: onBoth, at: 'GET /sign-in', rate: 'none', show: showSignIn }),
  form(signIn, {
    listeners: onBoth,
    at: 'POST /sign-in',
    rate: 'sign-in',
    submit: async (request, { email = '', password = '', next }) =>
      enterSession(request, await signIn(request.context, { email, password }), safeNext(request, next)),
    again: (request, { fields }) => <SignIn next={safeNext(request, fields.next)} />,
  }),
  page(signInWithPasskey, { listeners: onBoth, at: 'GET /sign-in/passkey', rate: 'none', show: showSignIn }),
  form(signInWithPasskey, {
    listeners: onBoth,
    at: 'POST /sign-in/passkey',
    rate: 'sign-in',
    submit: async (request, fields) =>
      enterSession(
        request,
        await signInWithPasskey(request.context, { credential: parseCredential(fields) }),
        safeNext(request, fields.next),
      ),
    again: (request, { fields }) => <SignIn next={safeNext(request, fields.next)} />,
  }),

  // Open to anyone. Otherwise a person whose session has ended would sign in and be sent back to this page.
  page(anyone, {
    listeners: onBoth,
    at: 'GET /sign-out',
    rate: 'none',
    show(request) {
      const t = translatorFor(request, messages);
      const { caller } = request.context;
      if (caller.kind !== 'session') return afterSessionEnded(request);
      const { email, name } = caller.profile();
      const user = email || name;
      return (
        <Card
          title={t('signOut.title')}
          lead={user ? t('signOut.lead', { user }) : t('signOut.leadWithoutAddress')}
          footer={<a href={request.root}>{t('signOut.cancel')}</a>}
        >
          <Form action="/sign-out">
            <Button>{t('signOut.title')}</Button>
          </Form>
        </Card>
      );
    },
  }),
  {
    ...signOutForm,
    refuse(request, problem) {
      if (problem.code === 'unauthenticated') return afterSessionEnded(request);
      // An older tab has an earlier session's token. The origin check has shown that the page is one of ours.
      if (problem.code === 'invalid_form_token' && isNavigation(request)) return signOutBrowser(request);
      return signOutForm.refuse?.(request, problem) ?? problemReply(problem, request.context.requestId);
    },
  },
];
