import { hasMail } from '../../../kernel/outbox/mail.js';
import { CopyButton, Time } from '../../../web/pages/components.js';
import { LinkTokenField } from '../../../web/pages/credential-fields.js';
import { Button, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { form, page } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { redirect } from '../../../web/reply.js';
import type { Route } from '../../../web/route.js';
import { answerContactInvitation, inviteContact, openContactInvitation } from '../contacts/invitations.js';
import { messages } from '../messages.js';
import { contactsPage } from './contacts.js';
import { placed } from './parts.js';

const OpenInvitation = (): Markup => {
  const t = useTranslator(messages);
  return (
    <Card title={t('invitation.open')}>
      <Form action="/contacts/invitation" automatic>
        <LinkTokenField label={t('invitation.link')} hint={t('invitation.linkHint')} />
        <Button>{t('invitation.continue')}</Button>
      </Form>
    </Card>
  );
};

export const routes: Route[] = [
  form(inviteContact, {
    ...placed,
    at: 'POST /contacts/invite',
    async submit(request, { email = '' }) {
      const t = translatorFor(request, messages);
      const { context, root, services } = request;
      const { url, expiresAt } = await inviteContact(context, { email });
      return (
        <Card title={t('invited.title')} lead={hasMail(services) ? t('invited.mailed') : undefined}>
          <p>
            <code class="block">{url}</code>
          </p>
          <p class="muted">{t.rich('invited.note', { email, time: <Time at={expiresAt} /> })}</p>
          <CopyButton text={url}>{t('invited.copy')}</CopyButton>
          <a class="button" href={`${root}/contacts`}>
            {t('invited.done')}
          </a>
        </Card>
      );
    },
    again: contactsPage,
  }),
  page(openContactInvitation, { ...placed, at: 'GET /contacts/invitation', show: () => <OpenInvitation /> }),
  form(openContactInvitation, {
    ...placed,
    at: 'POST /contacts/invitation',
    result: 'repeat',
    async submit(request, { token = '' }) {
      const t = translatorFor(request, messages);
      const { context } = request;
      const { email } = await openContactInvitation(context, { token });
      return (
        <Card title={t('invitation.title')} lead={t('invitation.lead', { email })}>
          <p>{t('invitation.explanation')}</p>
          <Form action="/contacts/answer" hidden={{ token, accept: 'true' }}>
            <Button>{t('invitation.accept')}</Button>
          </Form>
          <Form action="/contacts/answer" hidden={{ token, accept: 'false' }}>
            <Button tone="plain">{t('invitation.decline')}</Button>
          </Form>
        </Card>
      );
    },
    again: () => <OpenInvitation />,
  }),
  form(answerContactInvitation, {
    ...placed,
    at: 'POST /contacts/answer',
    async submit({ context, root }, { token = '', accept }) {
      await answerContactInvitation(context, { token, accept: accept === 'true' });
      return redirect(`${root}/contacts`);
    },
    again: contactsPage,
  }),
];
