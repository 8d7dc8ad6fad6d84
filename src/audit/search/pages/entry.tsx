import type { Child } from 'hono/jsx';
import { formatMessage } from '../../../platform/messages/format.js';
import { Problem } from '../../../platform/problem.js';
import { Panel } from '../../../web/pages/components.js';
import { Facts } from '../../../web/pages/facts.js';
import { Shell } from '../../../web/pages/layouts.js';
import type { PageResult } from '../../../web/pages/page.js';
import { translatorFor } from '../../../web/pages/translate.js';
import type { RequestContext } from '../../../web/route.js';
import { listAuditEntries } from '../list-entries.js';
import { messages } from '../messages.js';
import { lookUpName } from '../sentence.js';
import { describeEntry, logUrl } from './entries.js';

export async function entryPage({ context, locale, params, root, url }: RequestContext): Promise<PageResult> {
  const t = translatorFor({ locale }, messages);
  const position = /^\d{1,15}$/.test(params.position ?? '') ? Number(params.position) : -1;
  const log = url.searchParams.get('log') === '_system' ? '_system' : undefined;
  const query = { log, cursor: position + 1, limit: 1, names: true } as const;
  const { items, names = {} } = await listAuditEntries(context, query);
  const [entry] = items;
  if (entry?.position !== position) throw new Problem('not_found', { detail: messages('error.notFound') });
  const { id, time, actor, action, resource, outcome, severity, requestId, facts, details } = entry;
  const filterLink = (filter: string, value: string | null): Child =>
    value ? (
      <a href={logUrl(root, '', { log, [filter]: value })}>{lookUpName(names, value) ?? value}</a>
    ) : (
      t('entry.unknown')
    );
  const detailRows = Object.entries({ ...facts, ...details }).map(([name, value]) => [name, String(value)]);
  return (
    <Shell
      title={t('entry.title', { position })}
      back={{ label: t(log ? 'system.title' : 'list.title'), path: logUrl('', '', { log }) }}
    >
      <Panel
        title={formatMessage(describeEntry(context.services.features, entry, names), locale)}
        lead={t('entry.lead')}
      >
        <Facts
          of={{
            [t('entry.time')]: time,
            [t('entry.action')]: filterLink('action', action),
            [t('entry.actor')]: filterLink('about', actor.id),
            ...(actor.onBehalfOf && { [t('entry.onBehalfOf')]: filterLink('about', actor.onBehalfOf) }),
            [t('entry.resource')]: (
              <>
                {resource.type} {resource.id && filterLink('about', resource.id)}
              </>
            ),
            [t('entry.outcome')]: t(`outcome.${outcome}`),
            [t('entry.severity')]: t(`severity.${severity}`),
            [t('entry.request')]: requestId,
          }}
        />
      </Panel>
      {detailRows.length > 0 && (
        <Panel title={t('entry.details')}>
          <Facts of={Object.fromEntries(detailRows)} />
        </Panel>
      )}
      {!log && (
        <Panel
          title={t('proof.title')}
          lead={t('proof.lead')}
          action={
            <a
              class="button plain"
              href={`${root}/api/v1/audit/entries/${id}/proof`}
              download={`proof-${position}.json`}
            >
              {t('proof.download')}
            </a>
          }
        />
      )}
    </Shell>
  );
}
