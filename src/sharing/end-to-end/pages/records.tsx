import { maxNameLength } from '../../../client/names.js';
import { allItems } from '../../../client/transport.js';
import { listCollections } from '../../../vault/collections/describe.js';
import { createRecord } from '../../../vault/records/create.js';
import { type RecordRef, recordFromPath } from '../../../vault/records/pages/record-link.js';
import { recordPagePath } from '../../../vault/records/pages/routing.js';
import { asset } from '../../../web/pages/assets.js';
import { Panel, Table, Time } from '../../../web/pages/components.js';
import { formatSize, shortId } from '../../../web/pages/format.js';
import { Button, Confirm, Field, Form } from '../../../web/pages/forms.js';
import { Shell } from '../../../web/pages/layouts.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import { requestedPage } from '../../../web/pages/pager.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { redirect } from '../../../web/reply.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { listCheckIns } from '../check-ins.js';
import { listContacts } from '../contacts/contacts.js';
import { listPublicKeys } from '../contacts/public-keys.js';
import { listGrants, revokeGrant } from '../grants.js';
import { messages } from '../messages.js';
import { listOwnEndToEndRecords } from '../overview.js';
import { deleteStream, listStreams } from '../streams.js';
import { CheckIns, checkInsPerPage } from './check-ins.js';
import { Grants, NewGrant } from './grants.js';
import { BrowserTask, DownloadButton, hasEndToEndCollection, KeyPanel, placed, State, StreamName } from './parts.js';

/** The path of an end-to-end record's page, relative to the listener's root. */
export const endToEndPath = ({ collection, id }: RecordRef): string => `/encrypted/${collection}/${id}`;

async function ownRecords(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context, root } = request;
  const { items, next, creatableIn } = await listOwnEndToEndRecords(context, requestedPage(request));
  const withFields = (await listCollections(context, {})).items.filter(({ fields }) => fields.length > 0);
  const createButtons = creatableIn.map((collection) =>
    withFields.some(({ name }) => name === collection) ? (
      <a class="button" href={`${root}/records/${collection}/new`}>
        {t('records.create', { collection })}
      </a>
    ) : (
      <Form action="/encrypted" hidden={{ collection }}>
        <Button>{t('records.create', { collection })}</Button>
      </Form>
    ),
  );
  return (
    <Shell title={t('records.title')} lead={t('records.lead')}>
      <KeyPanel />
      <Panel title={t('records.own')} action={createButtons}>
        <Table
          rows={items}
          empty={t('records.empty')}
          columns={{
            [t('records.record')]: (record) => (
              <a
                href={root + endToEndPath(record)}
                dir="auto"
                data-record-name={record.id}
                data-collection={record.collection}
              >
                {shortId(record.id)}
              </a>
            ),
            [t('records.collection')]: ({ collection }) => collection,
            [t('records.created')]: ({ createdAt }) => <Time at={createdAt} />,
          }}
        />
      </Panel>
      {next && <a href={`${root}/encrypted?cursor=${next}`}>{t('records.more')}</a>}
    </Shell>
  );
}

async function ownRecord(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context } = request;
  const record = recordFromPath(request);
  const grants = await allItems((cursor) => listGrants(context, { ...record, cursor, limit: 200 }));
  const contacts = await allItems((cursor) => listContacts(context, { cursor, limit: 200 }));
  const { items: streams } = await listStreams(context, record);
  const checkIns = await listCheckIns(context, { ...record, limit: checkInsPerPage });
  const active = (await listPublicKeys(context, {})).items.find(({ state }) => state === 'active');
  const lead = (
    <>
      {t('record.lead', { collection: record.collection })} ·{' '}
      <a href={request.root + recordPagePath(record)}>{t('record.details')}</a>
    </>
  );
  return (
    <Shell title={t('record.title', { id: shortId(record.id) })} lead={lead}>
      <KeyPanel record={record} active={active?.recipient ?? ''} />
      <Panel title={t('streams.title')}>
        <Table
          rows={streams}
          empty={t('streams.empty')}
          columns={{
            [t('streams.stream')]: ({ id }) => <StreamName id={id} />,
            [t('streams.started')]: ({ createdAt }) => <Time at={createdAt} />,
            [t('streams.size')]: ({ size }) => <span class="whole">{formatSize(size)}</span>,
            [t('column.state')]: ({ state }) => <State state={state} />,
            Actions: ({ id }) => (
              <>
                <DownloadButton streamId={id} />{' '}
                <Confirm
                  action={`${endToEndPath(record)}/delete-stream`}
                  hidden={{ streamId: id }}
                  label={t('streams.delete')}
                  confirm={t('streams.deleteConfirm')}
                >
                  {t('streams.deleteWarning')}
                </Confirm>
              </>
            ),
          }}
        />
      </Panel>
      <Panel title={t('upload.title')} lead={t('upload.lead')}>
        <BrowserTask task="upload" label={t('upload.submit')}>
          <Field name="content" label={t('upload.file')} type="file" />
        </BrowserTask>
      </Panel>
      <Panel title={t('rename.title')} lead={t('rename.lead')}>
        <BrowserTask task="rename" label={t('rename.submit')}>
          <Field
            name="name"
            label={t('rename.name')}
            maxlength={maxNameLength}
            autocomplete="off"
            dir="auto"
            optional
          />
        </BrowserTask>
      </Panel>
      <Grants path={endToEndPath(record)} grants={grants} contacts={contacts} streams={streams} />
      <NewGrant contacts={contacts} streams={streams} />
      {checkIns.items.length > 0 && <CheckIns {...checkIns} />}
    </Shell>
  );
}

export const routes: Route[] = [
  asset('dist/sharing/end-to-end/browser/end-to-end.bundle.js', 'text/javascript'),
  page(listOwnEndToEndRecords, { ...placed, at: 'GET /encrypted', show: ownRecords }),
  form(createRecord, {
    ...placed,
    at: 'POST /encrypted',
    submit: async ({ context, root }, { collection = '' }) =>
      redirect(root + endToEndPath(await createRecord(context, { collection, fields: {} }))),
    again: ownRecords,
  }),
  page(listGrants, { ...placed, at: 'GET /encrypted/:collection/:id', show: ownRecord }),
  form(revokeGrant, {
    ...placed,
    at: 'POST /encrypted/:collection/:id/revoke',
    async submit(request, { grantId = '' }) {
      await revokeGrant(request.context, { grantId });
      return redirect(request.url.pathname.replace(/\/revoke\/?$/, ''));
    },
    again: ownRecord,
  }),
  form(deleteStream, {
    ...placed,
    at: 'POST /encrypted/:collection/:id/delete-stream',
    async submit(request, { streamId = '' }) {
      await deleteStream(request.context, { streamId });
      return redirect(request.root + endToEndPath(recordFromPath(request)));
    },
    again: ownRecord,
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.records'),
    path: '/encrypted',
    listeners: onPublic,
    permission: 'own-account',
    when: hasEndToEndCollection,
    position: 520,
  },
];
