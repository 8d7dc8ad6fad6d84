import { EmptyState, Panel, Table, Time } from '../../../web/pages/components.js';
import { formatSize, shortId } from '../../../web/pages/format.js';
import { Shell } from '../../../web/pages/layouts.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import { type PageResult, page } from '../../../web/pages/page.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { requestedPage } from '../../../web/pages/pager.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { listCheckIns } from '../check-ins.js';
import { messages } from '../messages.js';
import { listSharedWithMe, type Shared } from '../overview.js';
import { CheckIns, checkInsPerPage } from './check-ins.js';
import { DownloadButton, hasEndToEndCollection, KeyPanel, placed, StreamName } from './parts.js';

function SharedRecord({ purpose, owner, expiresAt, streams, dataClasses, ...grant }: Shared): Markup {
  const t = useTranslator(messages);
  const checkIns = `${usePage().root}/shared-with-me/${grant.collection}/${grant.recordId}`;
  const withoutKey = dataClasses.includes('ciphertext') ? t('shared.noKey') : t('shared.metadataOnly');
  return (
    <Panel
      title={purpose}
      lead={t.rich('shared.from', { email: owner.email, time: <Time at={expiresAt} /> })}
      action={
        grant.streamId === null &&
        dataClasses.includes('metadata') && (
          <a class="button plain" href={checkIns}>
            {t('shared.checkIns')}
          </a>
        )
      }
    >
      <Table
        rows={streams}
        empty={t('shared.noStreams')}
        columns={{
          [t('streams.stream')]: ({ id, hasKey }) => (hasKey ? <StreamName id={id} /> : <code>{shortId(id)}</code>),
          [t('streams.started')]: ({ metadata }) => metadata && <Time at={metadata.createdAt} />,
          [t('streams.size')]: ({ metadata }) =>
            metadata &&
            (metadata.state === 'open' ? (
              t('shared.sizeSoFar', { size: formatSize(metadata.size) })
            ) : (
              <span class="whole">{formatSize(metadata.size)}</span>
            )),
          Actions: ({ id, hasKey }) =>
            hasKey ? <DownloadButton streamId={id} /> : <span class="muted">{withoutKey}</span>,
        }}
      />
    </Panel>
  );
}

async function sharedWithMe(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context, root } = request;
  const { items, next } = await listSharedWithMe(context, requestedPage(request));
  return (
    <Shell title={t('shared.title')} lead={t('shared.lead')}>
      <KeyPanel />
      {items.map((shared) => (
        <SharedRecord {...shared} />
      ))}
      {items.length === 0 && <EmptyState>{t('shared.empty')}</EmptyState>}
      {next && <a href={`${root}/shared-with-me?cursor=${next}`}>{t('records.more')}</a>}
    </Shell>
  );
}

export const routes: Route[] = [
  page(listSharedWithMe, { ...placed, at: 'GET /shared-with-me', show: sharedWithMe }),
  page(listCheckIns, {
    ...placed,
    at: 'GET /shared-with-me/:collection/:id',
    async show(request) {
      const t = translatorFor(request, messages);
      const {
        context,
        params: { collection = '', id = '' },
      } = request;
      const checkIns = await listCheckIns(context, { collection, id, limit: checkInsPerPage });
      return (
        <Shell title={t('record.title', { id: shortId(id) })}>
          <CheckIns {...checkIns} />
        </Shell>
      );
    },
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.shared'),
    path: '/shared-with-me',
    listeners: onPublic,
    permission: 'own-account',
    when: hasEndToEndCollection,
    position: 530,
  },
];
