import type { Config } from '../../../platform/config/schema.js';
import { EmailField } from '../../../web/pages/credential-fields.js';
import { Button, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { form, page } from '../../../web/pages/page.js';
import { type Failure, type Markup, usePage } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { landingUrl, safeNext } from '../../sessions/pages/redirects.js';
import { offersRegistration, offersReset } from '../availability.js';
import { maxNextLength, nextQuery } from '../link-requests.js';
import { messages } from '../messages.js';
import { register } from '../registration.js';
import { requestReset } from '../reset.js';

interface LinkRequestPage {
  path: `/${string}`;
  when(config: Config): boolean;
  /** The first part of the keys of its messages. */
  name: 'register' | 'forgot';
}

/** The checked `next` of a URL or a form. Undefined if signing in leads there anyway, or it is too long for a link. */
export function wantedPage(request: RequestContext, given: string | undefined): string | undefined {
  const next = safeNext(request, given);
  return next === landingUrl(request) || next.length > maxNextLength ? undefined : next;
}

/** For a page that is shown by its URL, or again after an error. */
export const wantedPageOf = (request: RequestContext, failure?: Failure): string | undefined =>
  wantedPage(request, failure ? failure.fields.next : (request.url.searchParams.get('next') ?? undefined));

export function BackToSignIn({ next }: { next: string | undefined }): Markup {
  const t = useTranslator(messages);
  return <a href={`${usePage().root}/sign-in${nextQuery(next)}`}>{t('link.backToSignIn')}</a>;
}

/** For the footer of the sign-in page. The console's page links to the public listener for a reset. */
export function selfServiceLinks(request: RequestContext, next: string): Markup | undefined {
  const {
    services: { config, urls },
    listener,
  } = request;
  const t = translatorFor(request, messages);
  if (!offersReset(config)) return undefined;
  const root = urls.public + config.basePath;
  const query = listener === 'public' ? nextQuery(wantedPage(request, next)) : '';
  return (
    <>
      <a href={`${root}/forgot${query}`}>{t('forgot.link')}</a>
      {offersRegistration(config) && listener === 'public' && (
        <>
          {' · '}
          <a href={`${root}/register${query}`}>{t('register.title')}</a>
        </>
      )}
    </>
  );
}

function linkRequestRoutes(requestLink: typeof register, { path, when, name }: LinkRequestPage): Route[] {
  const show = (request: RequestContext, failure?: Failure): Markup => {
    const next = wantedPageOf(request, failure);
    const t = translatorFor(request, messages);
    return (
      <Card title={t(`${name}.title`)} lead={t(`${name}.lead`)} footer={<BackToSignIn next={next} />}>
        <Form action={path} hidden={{ next }}>
          <EmailField autofocus />
          <Button>{t('link.send')}</Button>
        </Form>
      </Card>
    );
  };
  return [
    page(requestLink, { listeners: onPublic, when, at: `GET ${path}`, rate: 'none', show }),
    form(requestLink, {
      listeners: onPublic,
      when,
      at: `POST ${path}`,
      rate: 'sign-in',
      async submit(request, { email = '', ...fields }) {
        const next = wantedPage(request, fields.next);
        const t = translatorFor(request, messages);
        await requestLink(request.context, { email, next });
        return (
          <Card
            title={t('link.checkMail')}
            lead={t(`${name}.sent`, { email: email.trim() })}
            footer={<BackToSignIn next={next} />}
          />
        );
      },
      again: show,
    }),
  ];
}

export const routes: Route[] = [
  ...linkRequestRoutes(register, {
    path: '/register',
    when: offersRegistration,
    name: 'register',
  }),
  ...linkRequestRoutes(requestReset, {
    path: '/forgot',
    when: offersReset,
    name: 'forgot',
  }),
];
