import type { Child } from 'hono/jsx';
import { auditActionsOf } from '../../../kernel/feature.js';
import type { Message } from '../../../platform/messages/catalogue.js';
import { formatMessage } from '../../../platform/messages/format.js';
import { TextArea } from '../../../web/pages/choices.js';
import { Notice, Panel } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage } from '../../../web/pages/console.js';
import { Button, Form } from '../../../web/pages/forms.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Failure } from '../../../web/pages/page-state.js';
import { Pager, requestedPage } from '../../../web/pages/pager.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { redirect } from '../../../web/reply.js';
import { onAdmin, type RequestContext, type Route } from '../../../web/route.js';
import { readAuditKey, verifyAuditLog } from '../../export/operations.js';
import { isKnownAction, likelyAction } from '../../log/actions.js';
import { listAuditEntries } from '../list-entries.js';
import { messages } from '../messages.js';
import { lookUpName } from '../sentence.js';
import { Entries } from './entries.js';
import { entryPage } from './entry.js';
import { Filters, parseFilters, toFilterQuery } from './filters.js';

function describeNoMatch({ services: { features } }: RequestContext, action = '*'): Message {
  if (isKnownAction(features, action)) return messages('list.empty');
  const likely = likelyAction(features, action);
  return likely ? messages('list.misspeltAction', { action, likely }) : messages('list.unknownAction', { action });
}

async function logPage(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context, url, root } = request;
  const chosen = parseFilters(Object.fromEntries(url.searchParams));
  const query = { ...chosen, ...requestedPage(request), names: true };
  const { items, next, names = {} } = await listAuditEntries(context, query);
  const download = (format: string, label: string): Child => (
    <a class="button plain" href={`${root}/api/v1/audit/download?${new URLSearchParams({ ...chosen, format })}`}>
      {label}
    </a>
  );
  const empty = next ? t('list.emptyPage') : formatMessage(describeNoMatch(request, chosen.action), request.locale);
  return (
    <Console
      title={
        chosen.about
          ? t('list.timelineTitle', { name: lookUpName(names, chosen.about) ?? chosen.about })
          : t(chosen.log ? 'system.title' : 'list.title')
      }
      lead={t('list.lead')}
      back={chosen.about || chosen.log ? { label: t('list.title'), path: '/audit' } : undefined}
      action={
        <>
          {download('csv', t('list.exportCsv'))}
          {download('jsonl', t('list.exportJsonLines'))}
          {!chosen.log && (
            <a class="button" href={`${root}/audit/verify`}>
              {t('list.verify')}
            </a>
          )}
        </>
      }
    >
      <Filters chosen={chosen} actions={auditActionsOf(request.services.features)} />
      <section class="panel" aria-label={t('list.entries')}>
        <Entries items={items} names={names} empty={empty} log={chosen.log} />
        <Pager path="/audit" next={next} />
      </section>
    </Console>
  );
}

async function verification({ context, locale }: RequestContext, successText?: string): Promise<PageResult> {
  const t = translatorFor({ locale }, messages);
  const { key } = await readAuditKey(context, {});
  return (
    <Console title={t('verify.title')} back={{ label: t('list.title'), path: '/audit' }}>
      {successText && <Notice tone="success">{successText}</Notice>}
      <Panel title={t('verify.check')} lead={t('verify.lead')}>
        <Form action="/audit/verify">
          <TextArea name="since" label={t('verify.since')} hint={t('verify.sinceHint')} optional rows={5} />
          <Button>{t('verify.submit')}</Button>
        </Form>
      </Panel>
      <Panel title={t('verify.key')} lead={t('verify.keyLead')}>
        <code class="block">{key}</code>
      </Panel>
    </Console>
  );
}

/** A signed note ends in one newline, and a browser sends the lines of a text area with CRLF. */
const normaliseNote = (pasted = ''): string | undefined =>
  pasted.trim() ? `${pasted.trim().replaceAll('\r', '')}\n` : undefined;

const verifyPage = (request: RequestContext): Promise<PageResult> => verification(request);

function invalidFiltersPage(request: RequestContext, failure?: Failure): PageResult {
  const t = translatorFor(request, messages);
  return (
    <Console title={t('list.title')}>
      <Filters chosen={parseFilters(failure?.fields ?? {})} actions={auditActionsOf(request.services.features)} />
    </Console>
  );
}

export const routes: Route[] = [
  consolePage(listAuditEntries, '/audit', logPage),
  consoleForm(listAuditEntries, '/audit', invalidFiltersPage, async ({ context, root }, fields) =>
    redirect(`${root}/audit?${await toFilterQuery(context, fields)}`),
  ),
  consolePage(listAuditEntries, '/audit/entries/:position', entryPage),
  consolePage(verifyAuditLog, '/audit/verify', verifyPage),
  consoleForm(verifyAuditLog, '/audit/verify', verifyPage, async (request, { since }) => {
    const { size, checkedSince } = await verifyAuditLog(request.context, { since: normaliseNote(since) });
    const result =
      checkedSince === null
        ? messages('verify.passed', { size })
        : messages('verify.passedSince', { size, checkedSince });
    return verification(request, formatMessage(result, request.locale));
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.auditLog'),
    path: '/audit',
    listeners: onAdmin,
    permission: 'admin.audit:read',
    section: 'oversight',
    position: 310,
  },
];
