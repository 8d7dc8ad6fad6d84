import type { Child } from 'hono/jsx';
import { Allowed } from '../../../web/pages/allowed.js';
import { Table, Time } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage, finish } from '../../../web/pages/console.js';
import { Link, LinkButton, Muted } from '../../../web/pages/console-components.js';
import { timeOr } from '../../../web/pages/facts.js';
import { trimOrUndefined } from '../../../web/pages/form-values.js';
import { Button, Confirm, Field, Form } from '../../../web/pages/forms.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Failure, Markup } from '../../../web/pages/page-state.js';
import { Pager, requestedPage } from '../../../web/pages/pager.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../../web/route.js';
import { RecordLink } from '../../records/pages/record-link.js';
import { type HoldSetView, liftHold, liftHoldSet, listHoldSets, listHolds, placeHold } from '../holds.js';
import { messages } from '../messages.js';
import type { HoldView } from '../stored-holds.js';

function holdColumns<Row extends HoldView | HoldSetView>(
  request: RequestContext,
  records: (row: Row) => Child,
): Record<string, (row: Row) => Child> {
  const t = translatorFor(request, messages);
  return {
    [t('label.person')]: ({ subject }) => subject ?? <Muted>{t('holds.noSubject')}</Muted>,
    [t('holds.records')]: records,
    [t('holds.reason')]: ({ reason }) => reason,
    [t('holds.placed')]: ({ placedAt }) => <Time at={placedAt} />,
    [t('label.until')]: ({ until }) => timeOr(until, t('holds.noEnd')),
  };
}

function HeldRecords({ id, records, collection, recordId }: HoldSetView): Markup {
  const t = useTranslator(messages);
  if (records === 1) return <RecordLink collection={collection} id={recordId} />;
  return <Link to={`/holds/records?setId=${id}`}>{t('holds.recordCount', { count: records })}</Link>;
}

function Lift({ action, id, count }: { action: string; id: string; count: number }): Markup {
  const t = useTranslator(messages);
  return (
    <Allowed to={liftHold.admin}>
      <Confirm action={action} hidden={{ id }} label={t('lift.label')} confirm={t('lift.confirm', { count })}>
        {t('lift.warning', { count })}
      </Confirm>
    </Allowed>
  );
}

async function list(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { items, next } = await listHoldSets.admin(request.context, { order: 'name', ...requestedPage(request) });
  return (
    <Console
      title={t('holds.title')}
      lead={t('holds.lead')}
      action={
        <LinkButton to="/holds/new" needs={placeHold.admin}>
          {t('newHold.title')}
        </LinkButton>
      }
    >
      <section class="panel">
        <Table
          rows={items}
          empty={t('holds.empty')}
          columns={{
            ...holdColumns<HoldSetView>(request, (set) => <HeldRecords {...set} />),
            Actions: ({ id, records }) => <Lift action="/holds/lift-set" id={id} count={records} />,
          }}
        />
        <Pager path="/holds" next={next} />
      </section>
    </Console>
  );
}

/** The holds of the set or the record that the query names, one by one. */
async function listRecords(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { setId, recordId } = Object.fromEntries(request.url.searchParams);
  const { items, next } = await listHolds.admin(request.context, { setId, recordId, ...requestedPage(request) });
  return (
    <Console title={t('heldRecords.title')} back={{ label: t('holds.title'), path: '/holds' }}>
      <section class="panel">
        <Table
          rows={items}
          empty={t('heldRecords.empty')}
          columns={{
            ...holdColumns<HoldView>(request, (hold) => <RecordLink collection={hold.collection} id={hold.recordId} />),
            Actions: ({ id }) => <Lift action="/holds/lift" id={id} count={1} />,
          }}
        />
        <Pager path="/holds/records" next={next} />
      </section>
    </Console>
  );
}

/** If the query names a collection and a record, the hold applies to that record only. */
function createForm(request: RequestContext, failure?: Failure): PageResult {
  const t = translatorFor(request, messages);
  const { collection, recordId } = failure?.fields ?? Object.fromEntries(request.url.searchParams);
  return (
    <Console
      title={t('newHold.title')}
      back={{ label: t('holds.title'), path: '/holds' }}
      lead={recordId ? t('newHold.recordLead') : t('newHold.subjectLead')}
    >
      <section class="panel">
        <Form action="/holds/new" hidden={{ collection, recordId }}>
          {!recordId && (
            <Field
              name="subject"
              label={t('label.person')}
              hint={t('newHold.subjectHint')}
              autocomplete="off"
              autocapitalize="none"
            />
          )}
          <Field
            name="reason"
            label={t('holds.reason')}
            hint={t('newHold.reasonHint')}
            maxlength={1000}
            autocomplete="off"
          />
          <Field name="until" label={t('newHold.lastDay')} hint={t('newHold.lastDayHint')} type="date" optional />
          <Button>{t('newHold.submit')}</Button>
        </Form>
      </section>
    </Console>
  );
}

export const routes: Route[] = [
  consolePage(listHoldSets.admin, '/holds', list),
  consolePage(listHolds.admin, '/holds/records', listRecords),
  consolePage(placeHold.admin, '/holds/new', createForm),
  consoleForm(
    placeHold.admin,
    '/holds/new',
    createForm,
    async (request, { subject, collection, recordId, reason = '', until }) => {
      await placeHold.admin(request.context, { subject, collection, recordId, reason, until: trimOrUndefined(until) });
      return finish(request, '/holds', 'created');
    },
  ),
  consoleForm(liftHold.admin, '/holds/lift', list, async (request, { id = '' }) => {
    await liftHold.admin(request.context, { id });
    return finish(request, '/holds', messages('done.lifted'));
  }),
  consoleForm(liftHoldSet.admin, '/holds/lift-set', list, async (request, { id = '' }) => {
    await liftHoldSet.admin(request.context, { id });
    return finish(request, '/holds', messages('done.lifted'));
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.holds'),
    path: '/holds',
    listeners: onAdmin,
    permission: 'admin.privacy:read',
    section: 'data',
    position: 240,
  },
];
