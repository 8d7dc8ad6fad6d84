import type { z } from 'zod';
import { isPermitted } from '../../../web/pages/allowed.js';
import { CopyButton, Notice, Panel, Table, Time } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage, consoleQuery, finish, idFromPath } from '../../../web/pages/console.js';
import { Link, LinkButton, listOr, OperationPanel, State } from '../../../web/pages/console-components.js';
import { Facts } from '../../../web/pages/facts.js';
import { Button, Confirm, Field, Form } from '../../../web/pages/forms.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { Pager, requestedPage } from '../../../web/pages/pager.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { redirect } from '../../../web/reply.js';
import { onAdmin, type RequestContext, type Route } from '../../../web/route.js';
import { closeAnyRecord } from '../../records/admin.js';
import { RecordLink } from '../../records/pages/record-link.js';
import { eraseSubject, previewErasure } from '../erase.js';
import { readInventory } from '../inventory.js';
import { messages } from '../messages.js';
import type { erasureOutcome, Receipt } from '../receipt.js';
import { getErasure, listErasures, withdrawErasure } from '../requests.js';
import type { KeptRecord } from '../retention.js';

const maxShown = 100;

function Outcome({
  erased,
  kept,
  account,
  invitations,
  queuedMail,
  identifiableUntil,
}: z.output<typeof erasureOutcome>): Markup {
  const t = useTranslator(messages);
  const names = erased.map(({ collection }) => collection);
  const counts = [...new Set(names)].map((name) =>
    t('outcome.countIn', { count: names.filter((one) => one === name).length, collection: name }),
  );
  return (
    <Facts
      of={{
        [t('outcome.erased')]: listOr(counts, t('outcome.none')),
        [t('outcome.kept')]: String(kept.length),
        [t('outcome.account')]: t(`account.${account}`),
        [t('outcome.invitations')]: String(invitations),
        [t('outcome.queuedMail')]: String(queuedMail),
        ...(identifiableUntil && { [t('outcome.identifiableUntil')]: <Time at={new Date(identifiableUntil)} /> }),
      }}
    />
  );
}

/** A record can be closed from here once its erasure has been requested, but not from a preview. */
function NextStep({ collection, id, reason, erasureId }: KeptRecord & { erasureId?: string }): Markup {
  const t = useTranslator(messages);
  const { request } = usePage();
  if (reason === 'held') return <Link to={`/holds/records?recordId=${id}`}>{t('nextStep.held')}</Link>;
  const offersClosing = reason === 'open' && erasureId && request && isPermitted(request, closeAnyRecord);
  if (!offersClosing) return <span>{t(`nextStep.${reason}`)}</span>;
  return (
    <Confirm
      action={`/privacy/erasures/${erasureId}/close`}
      hidden={{ collection, recordId: id }}
      label={t('close.label')}
      confirm={t('close.confirm')}
    >
      {t('close.warning')}
    </Confirm>
  );
}

function Kept({ records, erasureId }: { records: KeptRecord[]; erasureId?: string }): Markup {
  const t = useTranslator(messages);
  const lead =
    records.length > maxShown ? t('kept.leadTruncated', { shown: maxShown, total: records.length }) : t('kept.lead');
  return (
    <Panel title={t('kept.title')} lead={lead}>
      <Table
        rows={records.slice(0, maxShown)}
        empty={t('kept.empty')}
        columns={{
          [t('label.record')]: ({ collection, id }) => <RecordLink collection={collection} id={id} />,
          [t('kept.reason')]: (record) => record.reasons.map((reason) => t(`keptReason.${reason}`)).join(', '),
          [t('label.until')]: ({ until }) => (until ? <Time at={new Date(until)} /> : t('kept.noDate')),
          [t('kept.nextStep')]: (record) => <NextStep {...record} erasureId={erasureId} />,
        }}
      />
    </Panel>
  );
}

function NothingFound(): Markup {
  const t = useTranslator(messages);
  return <Notice tone="warning">{t('outcome.nothingFound')}</Notice>;
}

const ErasureState = ({ state, receipt }: { state: string; receipt: Receipt }): Markup => (
  <State of={receipt.nothingFound ? 'nothing_found' : state} />
);

function ReceiptPanel({ title, receipt }: { title: string; receipt: Receipt }): Markup {
  const t = useTranslator(messages);
  return (
    <Panel
      title={title}
      lead={
        <>
          <Time at={new Date(receipt.time)} /> <code>{receipt.id}</code>
        </>
      }
      action={<CopyButton text={JSON.stringify(receipt)}>{t('receipt.copy')}</CopyButton>}
    >
      <Outcome {...receipt} />
    </Panel>
  );
}

async function list(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { items, next } = await listErasures.admin(request.context, requestedPage(request));
  return (
    <Console
      title={t('requests.title')}
      lead={t('requests.lead')}
      action={
        <LinkButton to="/api/v1/privacy/inventory.csv" needs={readInventory.admin} plain>
          {t('requests.inventory')}
        </LinkButton>
      }
    >
      <OperationPanel needs={previewErasure.admin} title={t('start.title')} lead={t('start.lead')}>
        <Form action="/privacy/preview">
          <Field
            name="subject"
            label={t('label.person')}
            hint={t('start.subjectHint')}
            autocomplete="off"
            autocapitalize="none"
          />
          <Button>{t('start.submit')}</Button>
        </Form>
      </OperationPanel>
      <Panel title={t('erasures.title')} lead={t('erasures.lead')}>
        <Table
          rows={items}
          empty={t('erasures.empty')}
          columns={{
            [t('erasures.requested')]: ({ id, receipt }) => (
              <Link to={`/privacy/erasures/${id}`}>
                <Time at={new Date(receipt.time)} />
              </Link>
            ),
            [t('erasures.state')]: ({ state, receipt }) => <ErasureState state={state} receipt={receipt} />,
            [t('outcome.erased')]: ({ receipt, finalReceipt }) => String((finalReceipt ?? receipt).erased.length),
            [t('erasures.waiting')]: ({ waiting }) => String(waiting.length),
          }}
        />
        <Pager path="/privacy" next={next} />
      </Panel>
    </Console>
  );
}

async function preview(request: RequestContext, subject: string): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const outcome = await previewErasure.admin(request.context, { subject });
  return (
    <Console
      title={t('preview.title')}
      lead={t.rich('preview.lead', { subject: <bdi>{subject}</bdi> })}
      back={{ label: t('requests.title'), path: '/privacy' }}
    >
      {outcome.nothingFound && <NothingFound />}
      <Panel title={t('preview.outcome')}>
        <Outcome {...outcome} />
      </Panel>
      <Kept records={outcome.kept} />
      <OperationPanel
        needs={eraseSubject.admin}
        title={t('erase.title')}
        lead={t('erase.lead')}
        action={
          <Confirm action="/privacy/erase" hidden={{ subject }} label={t('erase.label')} confirm={t('erase.confirm')}>
            {t('erase.warning')}
          </Confirm>
        }
      />
    </Console>
  );
}

async function show(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { id, state, waiting, receipt, finalReceipt } = await getErasure.admin(request.context, {
    id: idFromPath(request),
  });
  const completedLater = receipt.kept.length > 0 && finalReceipt;
  return (
    <Console
      title={t('erasure.title')}
      lead={
        <>
          <Time at={new Date(receipt.time)} /> <ErasureState state={state} receipt={receipt} />
        </>
      }
      back={{ label: t('requests.title'), path: '/privacy' }}
    >
      {receipt.nothingFound && <NothingFound />}
      {completedLater && <ReceiptPanel title={t('receipt.final')} receipt={completedLater} />}
      <ReceiptPanel title={completedLater ? t('receipt.first') : t('receipt.title')} receipt={receipt} />
      {state === 'deferred' && <Kept records={waiting} erasureId={id} />}
      {state === 'deferred' && (
        <OperationPanel
          needs={withdrawErasure.admin}
          title={t('withdraw.title')}
          lead={t('withdraw.lead')}
          action={
            <Confirm
              action={`/privacy/erasures/${id}/withdraw`}
              label={t('withdraw.label')}
              confirm={t('withdraw.confirm')}
            >
              {t('withdraw.warning')}
            </Confirm>
          }
        />
      )}
    </Console>
  );
}

export const routes: Route[] = [
  consolePage(listErasures.admin, '/privacy', list),
  consolePage(listErasures.admin, '/privacy/preview', list),
  consolePage(getErasure.admin, '/privacy/erasures/:id', show),
  consoleQuery(previewErasure.admin, '/privacy/preview', list, (request, { subject = '' }) =>
    preview(request, subject),
  ),
  consoleForm(eraseSubject.admin, '/privacy/erase', list, async (request, { subject = '' }) => {
    const { id, nothingFound } = await eraseSubject.admin(request.context, { subject });
    const path = `/privacy/erasures/${id}`;
    return nothingFound ? redirect(`${request.root}${path}`) : finish(request, path, messages('done.erased'));
  }),
  consoleForm(
    closeAnyRecord,
    '/privacy/erasures/:id/close',
    show,
    async (request, { collection = '', recordId = '' }) => {
      const { id } = await getErasure.admin(request.context, { id: idFromPath(request) });
      await closeAnyRecord(request.context, { collection, id: recordId });
      return finish(request, `/privacy/erasures/${id}`, messages('done.closed'));
    },
  ),
  consoleForm(withdrawErasure.admin, '/privacy/erasures/:id/withdraw', show, async (request) => {
    await withdrawErasure.admin(request.context, { id: idFromPath(request) });
    return finish(request, `/privacy/erasures/${idFromPath(request)}`, 'saved');
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.requests'),
    path: '/privacy',
    listeners: onAdmin,
    permission: 'admin.privacy:read',
    section: 'data',
    position: 230,
  },
];
