import { Notice } from '../../../web/pages/components.js';
import { MailedToken, NewPasswordField } from '../../../web/pages/credential-fields.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { form, page } from '../../../web/pages/page.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { offersInvitations, offersReset } from '../availability.js';
import { acceptOffer, inspectOffer, type OfferPreview } from '../join.js';
import { messages } from '../messages.js';
import { resetPassword } from '../reset.js';
import { BackToSignIn } from './ask-for-link.js';

function Done({ title, lead }: { title: string; lead: string }): Markup {
  const t = useTranslator(messages);
  return (
    <Card title={title} lead={lead}>
      <a class="button" href={`${usePage().root}/sign-in`}>
        {t('link.signIn')}
      </a>
    </Card>
  );
}

function Reset(): Markup {
  const t = useTranslator(messages);
  return (
    <Card
      title={t('reset.title')}
      lead={t('reset.lead')}
      footer={<a href={`${usePage().root}/forgot`}>{t('reset.newLink')}</a>}
    >
      <Form action="/reset">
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
function showOpenLink(request: RequestContext): Markup {
  const t = translatorFor(request, messages);
  return (
    <Card title={t('join.openTitle')} footer={<BackToSignIn />}>
      <Form action="/join/inspect" automatic>
        <MailedToken />
        <Button>{t('join.continue')}</Button>
      </Form>
    </Card>
  );
}

function JoinForm({ token, email, tenant, account }: OfferPreview & { token: string }): Markup {
  const t = useTranslator(messages);
  const exists = account === 'existing';
  return (
    <Card
      title={exists ? t('join.title', { tenant }) : t('join.newTitle')}
      lead={exists ? t('join.lead', { email }) : t('join.newLead', { email })}
    >
      {account === 'reclaimed' && <Notice tone="warning">{t('join.reclaimWarning')}</Notice>}
      <Form action="/join" hidden={{ token }}>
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

const resetPlacement = { listeners: onPublic, when: offersReset, rate: 'sign-in' } as const;
const joinPlacement = { listeners: onPublic, when: offersInvitations, rate: 'sign-in' } as const;

export const routes: Route[] = [
  page(resetPassword, { ...resetPlacement, at: 'GET /reset', rate: 'none', show: () => <Reset /> }),
  form(resetPassword, {
    ...resetPlacement,
    at: 'POST /reset',
    async submit(request, { token = '', password = '' }) {
      const t = translatorFor(request, messages);
      await resetPassword(request.context, { token, password });
      return <Done title={t('reset.doneTitle')} lead={t('reset.doneLead')} />;
    },
    again: () => <Reset />,
  }),

  page(inspectOffer, { ...joinPlacement, at: 'GET /join', rate: 'none', show: showOpenLink }),
  form(inspectOffer, {
    ...joinPlacement,
    at: 'POST /join/inspect',
    result: 'repeat',
    submit: async ({ context }, { token = '' }) => (
      <JoinForm token={token} {...(await inspectOffer(context, { token }))} />
    ),
    again: showOpenLink,
  }),
  form(acceptOffer, {
    ...joinPlacement,
    at: 'POST /join',
    async submit(request, { token = '', name, password }) {
      const t = translatorFor(request, messages);
      const { email, tenant, account } = await acceptOffer(request.context, { token, name, password });
      const title = account === 'existing' ? t('join.doneTitle', { tenant }) : t('join.newDoneTitle');
      return <Done title={title} lead={t('join.doneLead', { email })} />;
    },
    again: async (request, { problem, fields: { token = '' } }) =>
      ['weak_password', 'invalid_input'].includes(problem.code) ? (
        <JoinForm token={token} {...(await inspectOffer(request.context, { token }))} />
      ) : (
        showOpenLink(request)
      ),
  }),
];
