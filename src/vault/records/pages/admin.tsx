import { listAuditEntries } from '../../../audit/search/list-entries.js';
import { AddressField, accountNames, idOfAddress } from '../../../identity/accounts/pages/person-parts.js';
import { Select } from '../../../web/pages/choices.js';
import { Badge, Table, Time } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage, finish } from '../../../web/pages/console.js';
import { Link, LinkButton, Muted, OperationPanel, State } from '../../../web/pages/console-components.js';
import { Facts } from '../../../web/pages/facts.js';
import { oneOf } from '../../../web/pages/form-values.js';
import { shortId } from '../../../web/pages/format.js';
import { Button, Confirm, Form } from '../../../web/pages/forms.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { Pager, requestedPage } from '../../../web/pages/pager.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../../web/route.js';
import { placeHold } from '../../privacy/holds.js';
import {
  assignRecord,
  countRecords,
  deleteAnyRecord,
  getRecordMetadata,
  leaveRecord,
  listRecordMetadata,
  ownershipReasons,
} from '../admin.js';
import { messages } from '../messages.js';
import { RecordLink, recordFromPath } from './record-link.js';

const reasonLabels = (request: RequestContext): Record<string, string> => {
  const t = translatorFor(request, messages);
  return Object.fromEntries(ownershipReasons.map((reason) => [reason, t(`reason.${reason}`)]));
};

async function collections(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { items } = await countRecords(request.context, {});
  return (
    <Console title={t('admin.title')} lead={t('admin.lead')}>
      <section class="panel">
        <Table
          rows={items}
          empty={t('admin.empty')}
          columns={{
            [t('admin.collection')]: ({ collection }) => <Link to={`/records/${collection}`}>{collection}</Link>,
            [t('admin.title')]: ({ records }) => String(records),
            [t('state.closed')]: ({ closed }) => String(closed),
            [t('admin.ownerless')]: ({ collection, ownerless, undecided }) =>
              ownerless === 0 ? (
                <Muted>{t('label.none')}</Muted>
              ) : (
                <span>
                  <Link to={`/records/${collection}?owner=gone`}>
                    {t('admin.ownerlessCount', { count: ownerless })}
                  </Link>{' '}
                  {undecided > 0 && <Badge tone="warning">{t('admin.undecidedCount', { count: undecided })}</Badge>}
                </span>
              ),
          }}
        />
      </section>
    </Console>
  );
}

async function list(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { collection } = recordFromPath(request);
  const isOwnerless = request.url.searchParams.get('owner') === 'gone';
  const { items, next } = await listRecordMetadata(request.context, {
    collection,
    owner: isOwnerless ? 'gone' : 'any',
    ...requestedPage(request),
  });
  const reasons = reasonLabels(request);
  const at = `/records/${collection}`;
  return (
    <Console
      title={isOwnerless ? t('admin.ownerlessIn', { collection }) : collection}
      back={{ label: t('admin.title'), path: '/records' }}
      action={
        <Link class="button plain" to={isOwnerless ? at : `${at}?owner=gone`}>
          {isOwnerless ? t('list.showAll') : t('admin.showOwnerless')}
        </Link>
      }
    >
      <section class="panel">
        <Table
          rows={items}
          empty={isOwnerless ? t('admin.noOwnerless') : t('admin.noRecords')}
          columns={{
            [t('label.record')]: (record) => <RecordLink {...record} />,
            [t('admin.state')]: ({ state }) => <State of={state} />,
            [t('admin.changed')]: ({ updatedAt }) => <Time at={updatedAt} />,
            ...(isOwnerless && {
              [t('admin.decision')]: ({ leftBecause }: { leftBecause: string | null }) =>
                leftBecause ? reasons[leftBecause] : <Badge tone="warning">{t('admin.undecided')}</Badge>,
            }),
          }}
        />
        <Pager path={at} next={next} />
      </section>
    </Console>
  );
}

/** The owner may also be a token, which is shown by its id. */
async function describeOwner(request: RequestContext, ownerId: string): Promise<Markup> {
  const name = (await accountNames(request, [ownerId]))[ownerId];
  return name ? <Link to={`/people/${ownerId}`}>{name}</Link> : <code>{ownerId}</code>;
}

async function show(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { id, collection, ownerId, ownerless, leftBecause, ...record } = await getRecordMetadata(
    request.context,
    recordFromPath(request),
  );
  const reasons = reasonLabels(request);
  const at = `/records/${collection}/${id}`;
  return (
    <Console
      title={t('admin.recordTitle', { id: shortId(id) })}
      back={{ label: collection, path: `/records/${collection}` }}
      action={
        <>
          <LinkButton to={`/audit?about=${id}`} needs={listAuditEntries} plain>
            {t('admin.timeline')}
          </LinkButton>
          <LinkButton to={`/holds/new?collection=${collection}&recordId=${id}`} needs={placeHold.admin} plain>
            {t('admin.placeHold')}
          </LinkButton>
        </>
      }
    >
      <section class="panel">
        <Facts
          of={{
            [t('admin.state')]: <State of={record.state} />,
            [t('admin.owner')]:
              ownerless || !ownerId ? <State of="ownerless" /> : await describeOwner(request, ownerId),
            ...(leftBecause && { [t('admin.leftBecause')]: reasons[leftBecause] }),
            [t('label.group')]: record.groupId ? (
              <Link to={`/groups/${record.groupId}`}>{t('admin.seeGroup')}</Link>
            ) : (
              <Muted>{t('label.none')}</Muted>
            ),
            [t('admin.created')]: <Time at={record.createdAt} />,
            [t('admin.changed')]: <Time at={record.updatedAt} />,
            [t('admin.id')]: <code>{id}</code>,
          }}
        />
      </section>
      <OperationPanel needs={assignRecord} title={t('assign.title')} lead={t('assign.lead')}>
        <Form action={`${at}/owner`}>
          <AddressField label={t('assign.address')} />
          <Select
            name="reason"
            label={t('assign.reason')}
            options={reasons}
            value={ownerless ? 'owner_left' : 'handover'}
          />
          <Button>{t('assign.submit')}</Button>
        </Form>
      </OperationPanel>
      {ownerless && (
        <OperationPanel needs={leaveRecord} title={t('leave.title')} lead={t('leave.lead')}>
          <Form action={`${at}/leave`}>
            <Select
              name="leftBecause"
              label={t('leave.reason')}
              options={reasons}
              value={leftBecause ?? 'kept_for_retention'}
            />
            <Button tone="plain">{t('leave.submit')}</Button>
          </Form>
        </OperationPanel>
      )}
      <OperationPanel
        needs={deleteAnyRecord}
        title={t('delete.title')}
        lead={t('delete.lead')}
        action={
          <Confirm action={`${at}/delete`} label={t('delete.label')} confirm={t('delete.confirm')}>
            {t('delete.adminWarning')}
          </Confirm>
        }
      />
    </Console>
  );
}

export const routes: Route[] = [
  consolePage(countRecords, '/records', collections),
  consolePage(listRecordMetadata, '/records/:collection', list),
  consolePage(getRecordMetadata, '/records/:collection/:id', show),
  consoleForm(assignRecord, '/records/:collection/:id/owner', show, async (request, { email, reason }) => {
    const change = { ownerId: await idOfAddress(request, email), reason: oneOf(ownershipReasons, reason) };
    const { collection, id } = await assignRecord(request.context, { ...recordFromPath(request), ...change });
    return finish(request, `/records/${collection}/${id}`, 'saved');
  }),
  consoleForm(leaveRecord, '/records/:collection/:id/leave', show, async (request, { leftBecause }) => {
    const { collection, id } = await leaveRecord(request.context, {
      ...recordFromPath(request),
      reason: oneOf(ownershipReasons, leftBecause),
    });
    return finish(request, `/records/${collection}/${id}`, 'saved');
  }),
  consoleForm(deleteAnyRecord, '/records/:collection/:id/delete', show, async (request) => {
    await deleteAnyRecord(request.context, recordFromPath(request));
    return finish(request, `/records/${recordFromPath(request).collection}`, 'deleted');
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.records'),
    path: '/records',
    listeners: onAdmin,
    permission: 'admin.records:read',
    section: 'data',
    position: 210,
  },
];
