import { Uploader } from '../../../vault/files/pages/uploader.js';
import { Badge, Notice, Time } from '../../../web/pages/components.js';
import { formatSize, translateDefault } from '../../../web/pages/format.js';
import { Button, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import type { Failure, Markup } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { presentedToken } from '../authenticate.js';
import { messages } from '../messages.js';
import { openPortal, type PortalView, submitPortal } from '../portal.js';
import { LinkUnavailable, OpenLinkForm } from './open-link.js';

const PortalStart = (): Markup => {
  const t = useTranslator(messages);
  return <OpenLinkForm title={t('portal.title')} lead={t('portal.lead')} action="/upload" button={t('portal.start')} />;
};

function UploadForm({ token, message, items, maxBytes, types, expiresAt }: PortalView & { token: string }): Markup {
  const t = useTranslator(messages);
  return (
    <Card
      title={t('portal.title')}
      lead={message && <bdi class="value">{message}</bdi>}
      footer={expiresAt && <small>{t.rich('portal.openUntil', { time: <Time at={expiresAt} /> })}</small>}
    >
      {items.map(({ label, optional, received }, index) => (
        <section class="asked" aria-labelledby={`item-${index}`}>
          <h2 id={`item-${index}`}>
            <bdi>{translateDefault(label, messages('portal.defaultItem'))}</bdi>{' '}
            {optional && <span class="muted">{t('portal.optional')}</span>}
          </h2>
          {received > 0 && <Badge tone="success">{t('portal.received', { count: received })}</Badge>}
          <Uploader
            to="/v1/portals/files"
            label={t('portal.chooseFiles')}
            headers={{ 'X-Portal-Token': presentedToken.parse(token), 'X-Portal-Item': String(index) }}
            {...{ maxBytes, types }}
          />
        </section>
      ))}
      <small>{t('portal.limits', { size: formatSize(maxBytes) })}</small>
      <Form action="/upload/submit" hidden={{ token }}>
        <Button>{t('portal.submit')}</Button>
      </Form>
    </Card>
  );
}

const portalPage = (token: string, portal: PortalView): Markup =>
  portal.state === 'open' ? <UploadForm token={token} {...portal} /> : <Submitted />;

function Submitted(): Markup {
  const t = useTranslator(messages);
  return (
    <Card title={t('submitted.title')}>
      <Notice tone="success">{t('submitted.notice')}</Notice>
      <p>{t('submitted.advice')}</p>
    </Card>
  );
}

async function showFailure(request: RequestContext, { problem, fields: { token = '' } }: Failure): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context } = request;
  if (problem.code === 'not_found') return <LinkUnavailable title={t('unavailable.title')} />;
  if (problem.code === 'portal_expired') return <LinkUnavailable title={t('unavailable.expired')} />;
  return problem.code === 'portal_incomplete' ? (
    portalPage(token, await openPortal(context, { token }))
  ) : (
    <PortalStart />
  );
}

const placed = { listeners: onPublic, rate: 'api' } as const;

export const routes: Route[] = [
  page(openPortal, { ...placed, at: 'GET /upload', show: () => <PortalStart /> }),
  form(openPortal, {
    ...placed,
    at: 'POST /upload',
    result: 'repeat',
    submit: async ({ context }, { token = '' }) => portalPage(token, await openPortal(context, { token })),
    again: showFailure,
  }),
  form(submitPortal, {
    ...placed,
    at: 'POST /upload/submit',
    submit: async ({ context }, { token = '' }) => portalPage(token, await submitPortal(context, { token })),
    again: showFailure,
  }),
];
