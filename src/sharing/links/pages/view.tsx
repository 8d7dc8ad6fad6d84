import { Problem } from '../../../platform/problem.js';
import { humaniseName, Pairs, Value } from '../../../vault/records/pages/values.js';
import { attachment } from '../../../web/attachment.js';
import { Notice, Time } from '../../../web/pages/components.js';
import { formatSize } from '../../../web/pages/format.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { form, page } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { onPublic, type Route } from '../../../web/route.js';
import { messages } from '../messages.js';
import { downloadLinkedFile, type OpenedView, openLink } from '../view.js';
import { LinkUnavailable, OpenLinkForm } from './open-link.js';

const ViewStart = (): Markup => {
  const t = useTranslator(messages);
  return <OpenLinkForm title={t('open.title')} action="/view" button={t('open.submit')} lead={t('open.lead')} />;
};

const PassphrasePrompt = ({ token }: { token: string }): Markup => {
  const t = useTranslator(messages);
  return (
    <Card title={t('open.title')} lead={t('open.passphraseLead')}>
      <Form action="/view" hidden={{ token }}>
        <Field name="passphrase" label={t('open.passphrase')} type="password" autocomplete="off" autofocus />
        <Button>{t('open.submit')}</Button>
      </Form>
    </Card>
  );
};

function Shared({ token, fields, files, pass, expiresAt, viewsLeft }: OpenedView & { token: string }): Markup {
  const t = useTranslator(messages);
  const pairs = Object.entries(fields).map(([name, value]) => [humaniseName(name), <Value value={value} />] as const);
  return (
    <Card
      title={t('view.title')}
      footer={expiresAt && <small>{t.rich('view.endsOn', { time: <Time at={expiresAt} /> })}</small>}
    >
      {viewsLeft === 0 && <Notice tone="warning">{t('view.lastView')}</Notice>}
      {Boolean(viewsLeft) && <Notice>{t('view.viewsLeft', { count: viewsLeft ?? 0 })}</Notice>}
      {pairs.length > 0 && <Pairs pairs={pairs} />}
      {pairs.length + files.length === 0 && <p class="muted">{t('view.empty')}</p>}
      {files.length > 0 && <h2>{t('view.files')}</h2>}
      {files.map(({ id, name, size }) => (
        <Form action="/view/download" hidden={{ token, pass: pass ?? '', fileId: id }}>
          <div class="line">
            <span>
              <bdi>{name}</bdi> <small>{formatSize(size)}</small>
            </span>
            <button type="submit" class="button plain" aria-label={t('view.downloadFile', { name })}>
              {t('view.download')}
            </button>
          </div>
        </Form>
      ))}
    </Card>
  );
}

const placed = { listeners: onPublic, rate: 'api' } as const;

export const routes: Route[] = [
  page(openLink, { ...placed, at: 'GET /view', show: () => <ViewStart /> }),
  form(openLink, {
    ...placed,
    at: 'POST /view',
    result: 'once',
    async submit({ context }, { token = '', passphrase }) {
      try {
        return <Shared token={token} {...(await openLink(context, { token, passphrase }))} />;
      } catch (error) {
        // Asking for the passphrase is a normal step, so it is not shown as an error.
        if (error instanceof Problem && error.code === 'passphrase_required') return <PassphrasePrompt token={token} />;
        throw error;
      }
    },
    again(request, { problem, fields: { token = '' } }) {
      const t = translatorFor(request, messages);
      if (problem.code === 'not_found') return <LinkUnavailable title={t('unavailable.title')} />;
      return problem.code === 'wrong_passphrase' ? <PassphrasePrompt token={token} /> : <ViewStart />;
    },
  }),
  form(downloadLinkedFile, {
    ...placed,
    at: 'POST /view/download',
    submit: (request, { token = '', pass = '', fileId = '' }) =>
      attachment(request, downloadLinkedFile(request.context, { token, pass, fileId })),
    again: (request) => {
      const t = translatorFor(request, messages);
      return (
        <Card title={t('downloadFailed.title')}>
          <p>{t('downloadFailed.advice')}</p>
        </Card>
      );
    },
  }),
];
