import { hasMail } from '../../../kernel/outbox/mail.js';
import { nativeName } from '../../../platform/messages/locale.js';
import { Select } from '../../../web/pages/choices.js';
import { EmptyState, Panel } from '../../../web/pages/components.js';
import { MailedToken } from '../../../web/pages/credential-fields.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { Card, Shell } from '../../../web/pages/layouts.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { onBoth, onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { setOwnLanguage } from '../../accounts/language.js';
import { whoAmI } from '../../accounts/me.js';
import { backToAccount } from '../../accounts/pages/overview.js';
import { messages } from '../messages.js';
import { changeName, confirmAddress, requestAddressChange } from '../profile.js';

async function profile(request: RequestContext): Promise<PageResult> {
  const { context, services } = request;
  const t = translatorFor(request, messages);
  const { name, email, language } = await whoAmI(context, {});
  const languageNames = Object.fromEntries(services.languages.tags.map((tag) => [tag, nativeName(tag)]));
  return (
    <Shell title={t('profile.title')}>
      <Panel title={t('profile.nameTitle')}>
        <Form action="/account/name">
          <Field name="name" label={t('profile.name')} value={name} autocomplete="name" optional />
          <Button>{t('profile.saveName')}</Button>
        </Form>
      </Panel>
      <Panel title={t('profile.addressTitle')} lead={t('profile.addressLead', { email })}>
        {hasMail(services) ? (
          <Form action="/account/email">
            <Field
              name="email"
              label={t('profile.newAddress')}
              hint={t('profile.newAddressHint')}
              inputmode="email"
              autocomplete="email"
              autocapitalize="none"
            />
            <Button>{t('link.send')}</Button>
          </Form>
        ) : (
          <EmptyState>{t('profile.noMail')}</EmptyState>
        )}
      </Panel>
      <Panel title={t('profile.languageTitle')}>
        <Form action="/account/language">
          <Select
            name="language"
            label={t('profile.language')}
            value={language ?? ''}
            options={{ '': t('profile.browserLanguage'), ...languageNames }}
          />
          <Button>{t('profile.saveLanguage')}</Button>
        </Form>
      </Panel>
    </Shell>
  );
}

function showConfirmation(request: RequestContext): Markup {
  const t = translatorFor(request, messages);
  return (
    <Card title={t('confirm.title')} lead={t('confirm.lead')}>
      <Form action="/account/email/confirm">
        <MailedToken />
        <Button>{t('confirm.submit')}</Button>
      </Form>
    </Card>
  );
}

export const routes: Route[] = [
  page(changeName, { listeners: onBoth, at: 'GET /account/profile', rate: 'api', show: profile }),
  form(changeName, {
    listeners: onBoth,
    at: 'POST /account/name',
    rate: 'api',
    async submit(request, { name = '' }) {
      await changeName(request.context, { name });
      return backToAccount(request, 'name');
    },
    again: profile,
  }),
  form(setOwnLanguage, {
    listeners: onBoth,
    at: 'POST /account/language',
    rate: 'api',
    async submit(request, { language }) {
      await setOwnLanguage(request.context, { language: language || null });
      return backToAccount(request, 'language');
    },
    again: profile,
  }),
  form(requestAddressChange, {
    listeners: onBoth,
    at: 'POST /account/email',
    rate: 'sign-in',
    async submit(request, { email = '' }) {
      await requestAddressChange(request.context, { email });
      return backToAccount(request, 'link');
    },
    again: profile,
  }),
  page(confirmAddress, { listeners: onPublic, at: 'GET /account/email/confirm', rate: 'none', show: showConfirmation }),
  form(confirmAddress, {
    listeners: onPublic,
    at: 'POST /account/email/confirm',
    rate: 'sign-in',
    async submit(request, { token = '' }) {
      await confirmAddress(request.context, { token });
      return backToAccount(request, 'address');
    },
    again: showConfirmation,
  }),
];
