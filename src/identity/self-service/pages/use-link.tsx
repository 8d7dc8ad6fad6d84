import { Notice } from '../../../web/pages/components.js';
import { MailedToken, NewPasswordField } from '../../../web/pages/credential-fields.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import { type Failure, type Fields, type Markup, usePage } from '../../../web/pages/page-state.js';
import { render } from '../../../web/pages/render.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { signOut } from '../../sessions/own-sessions.js';
import { asSignedOut } from '../../sessions/web/session-delivery.js';
import { offersInvitations, offersReset } from '../availability.js';
import { acceptOffer, inspectOffer } from '../join.js';
import { nextQuery } from '../link-requests.js';
import { messages } from '../messages.js';
import { resetPassword } from '../reset.js';
import { BackToSignIn, wantedPage, wantedPageOf } from './ask-for-link.js';

function Done({
  title,
  lead,
  next,
  isSignedIn,
}: {
  title: string;
  lead: string;
  next?: string;
  isSignedIn?: boolean;
}): Markup {
  const t = useTranslator(messages);
  return (
    <Card title={title} lead={lead}>
      <a class="button" href={`${usePage().root}/sign-in${nextQuery(next)}`}>
        {isSignedIn ? t('join.continue') : t('link.signIn')}
      </a>
    </Card>
  );
}

function showReset(request: RequestContext, failure?: Failure): Markup {
  const t = translatorFor(request, messages);
  const next = wantedPageOf(request, failure);
  return (
    <Card
      title={t('reset.title')}
      lead={t('reset.lead')}
      footer={<a href={`${request.root}/forgot${nextQuery(next)}`}>{t('reset.newLink')}</a>}
    >
      <Form action="/reset" hidden={{ next }}>
        <MailedToken />
        <NewPasswordField autofocus />
        <Button>{t('reset.submit')}</Button>
      </Form>
    </Card>
  );
}

/**
 * The form submits itself. A mail scanner that runs scripts does no harm, because inspecting an offer does not consume
 * it.
 */
function showOpenLink(request: RequestContext, failure?: Failure): Markup {
  const next = wantedPageOf(request, failure);
  const t = translatorFor(request, messages);
  return (
    <Card title={t('join.openTitle')} footer={<BackToSignIn next={next} />}>
      <Form action="/join/inspect" hidden={{ next }} automatic>
        <MailedToken />
        <Button>{t('join.continue')}</Button>
      </Form>
    </Card>
  );
}

/** Who is signed in to this browser, unless that is the owner of the address. */
function otherUser({ context: { caller } }: RequestContext, address: string): string | undefined {
  if (caller.kind !== 'session') return undefined;
  const { email, name } = caller.profile();
  return email === address ? undefined : email || name || caller.accountId;
}

async function showJoin(request: RequestContext, { token = '', next }: Fields): Promise<Markup> {
  const t = translatorFor(request, messages);
  const { email, tenant, account } = await inspectOffer(request.context, { token });
  const user = otherUser(request, email);
  const exists = account === 'existing';
  return (
    <Card
      title={exists ? t('join.title', { tenant }) : t('join.newTitle')}
      lead={exists ? t('join.lead', { email }) : t('join.newLead', { email })}
    >
      {account === 'reclaimed' && <Notice tone="warning">{t('join.reclaimWarning')}</Notice>}
      {user && <Notice tone="warning">{t('join.otherUserWarning', { user, email })}</Notice>}
      <Form action="/join" hidden={{ token, next }}>
        {!exists && (
          <>
            <Field name="name" label={t('profile.name')} autocomplete="name" optional autofocus />
            <input hidden autocomplete="username" value={email} />
            <NewPasswordField label={t('join.password')} />
          </>
        )}
        <Button>{exists ? t('join.submit') : t('join.newSubmit')}</Button>
      </Form>
    </Card>
  );
}

async function join(request: RequestContext, { token = '', name, password, next }: Fields): Promise<PageResult> {
  const { context, services, root } = request;
  const t = translatorFor(request, messages);
  const { email, tenant, account } = await acceptOffer(context, { token, name, password });
  const title = account === 'existing' ? t('join.doneTitle', { tenant }) : t('join.newDoneTitle');
  const isOtherUser = otherUser(request, email) !== undefined;
  const isSignedIn = context.caller.kind === 'session' && account === 'existing' && !isOtherUser;
  const lead = t(isSignedIn ? 'join.signedInLead' : 'join.doneLead', { email });
  const done = <Done title={title} lead={lead} next={wantedPage(request, next)} isSignedIn={isSignedIn} />;
  if (!isOtherUser) return done;
  // Otherwise the sign-in page would find the other person's session, and open the app as them.
  await signOut(context, {});
  return asSignedOut(request, render(services, { root, request }, done));
}

const resetPlacement = { listeners: onPublic, when: offersReset, rate: 'sign-in' } as const;
const joinPlacement = { listeners: onPublic, when: offersInvitations, rate: 'sign-in' } as const;

export const routes: Route[] = [
  page(resetPassword, { ...resetPlacement, at: 'GET /reset', rate: 'none', show: showReset }),
  form(resetPassword, {
    ...resetPlacement,
    at: 'POST /reset',
    async submit(request, { token = '', password = '', next }) {
      const t = translatorFor(request, messages);
      await resetPassword(request.context, { token, password });
      return <Done title={t('reset.doneTitle')} lead={t('reset.doneLead')} next={wantedPage(request, next)} />;
    },
    again: showReset,
  }),

  page(inspectOffer, { ...joinPlacement, at: 'GET /join', rate: 'none', show: showOpenLink }),
  form(inspectOffer, {
    ...joinPlacement,
    at: 'POST /join/inspect',
    result: 'repeat',
    submit: showJoin,
    again: showOpenLink,
  }),
  form(acceptOffer, {
    ...joinPlacement,
    at: 'POST /join',
    submit: join,
    again: (request, failure) =>
      ['weak_password', 'invalid_input'].includes(failure.problem.code)
        ? showJoin(request, failure.fields)
        : showOpenLink(request, failure),
  }),
];
