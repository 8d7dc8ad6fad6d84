import { Select } from '../../../web/pages/choices.js';
import { Badge, Notice, Panel, Table, Time } from '../../../web/pages/components.js';
import { shortId } from '../../../web/pages/format.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { Shell } from '../../../web/pages/layouts.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import type { Fields, Markup } from '../../../web/pages/page-state.js';
import { requestedPage } from '../../../web/pages/pager.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { acceptsCredential } from '../../collections/credentials.js';
import { listCollections } from '../../collections/describe.js';
import { actionPermissions, classPermissions, hasInAnyScope } from '../../collections/permissions.js';
import { listRecords } from '../list.js';
import { messages } from '../messages.js';
import type { RecordMetadata } from '../schemas.js';
import { searchRecords } from '../search.js';
import { parseItem } from './form-values.js';
import { type CollectionView, collectionFromPath, recordPageOptions, recordPagePath } from './routing.js';
import { FieldValue, humaniseName, type VisibleValues } from './values.js';

/** Pages are short, because each listed record is audited and counts against the read budget. */
const limit = 25;

async function collections(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context, root } = request;
  const { items } = await listCollections(context, {});
  return (
    <Shell title={t('list.title')}>
      <Panel title={t('collections.title')}>
        <Table
          rows={items}
          empty={t('collections.empty')}
          columns={{
            [t('collections.name')]: ({ name, endToEnd }) => (
              <a href={endToEnd ? `${root}/encrypted` : `${root}/records/${name}`}>{humaniseName(name)}</a>
            ),
            [t('collections.fields')]: ({ fields, endToEnd }) =>
              endToEnd ? (
                <Badge>{t('collections.endToEnd')}</Badge>
              ) : (
                fields.map(({ name }) => humaniseName(name)).join(', ')
              ),
          }}
        />
      </Panel>
    </Shell>
  );
}

/** Columns that identify a record: the subject, and a few short fields that are not secret. */
function chooseColumns({ subject, fields }: CollectionView): string[] {
  const short = fields.filter((one) => !one.list && !one.approval && one.type !== 'json');
  const names = short.filter((one) => one.class !== 'secret' && one.class !== 'document').map(({ name }) => name);
  return [...names.filter((name) => name === subject), ...names.filter((name) => name !== subject)].slice(0, 3);
}

interface Listing {
  title: string;
  empty: string;
  items: (RecordMetadata & VisibleValues)[];
  more?: Markup;
  /** What was searched for. */
  sent?: Fields;
}

function collectionPage(request: RequestContext, collection: CollectionView, listing?: Listing): Markup {
  const t = translatorFor(request, messages);
  const { context, root, url } = request;
  const { name } = collection;
  const searchable = collection.fields.filter(
    (field) => field.lookup && !field.approval && hasInAnyScope(context.caller, classPermissions(name, field.class)),
  );
  // The trailing space stops a field's heading from replacing a fixed column of the same name.
  const values = chooseColumns(collection).map((field) => [
    `${humaniseName(field)} `,
    (record: VisibleValues) => <FieldValue record={record} name={field} />,
  ]);
  const add = hasInAnyScope(context.caller, actionPermissions(name, 'create')) &&
    acceptsCredential(collection, 'create', context.caller) && (
      <a class="button" href={`${root}/records/${name}/new`}>
        {t('create.title')}
      </a>
    );
  return (
    <Shell title={humaniseName(name)}>
      {url.searchParams.has('saved') && <Notice tone="success">{t('notice.saved')}</Notice>}
      {url.searchParams.has('deleted') && <Notice tone="success">{t('notice.deleted')}</Notice>}
      {searchable.length > 0 && acceptsCredential(collection, 'search', context.caller) && (
        <search>
          <Form action={`/records/${name}/search`}>
            <div class="in-line">
              <Select
                name="by"
                label={t('search.field')}
                value={listing?.sent?.by}
                options={Object.fromEntries(searchable.map((field) => [field.name, humaniseName(field.name)]))}
              />
              <Field
                name="wanted"
                label={t('search.value')}
                value={listing?.sent?.wanted}
                autocomplete="off"
                dir="auto"
              />
              <Button tone="plain">{t('search.submit')}</Button>
            </div>
          </Form>
        </search>
      )}
      <Panel
        title={listing?.title ?? t('list.title')}
        action={
          <>
            {listing?.more}
            {add}
          </>
        }
      >
        <Table
          rows={listing?.items ?? []}
          empty={listing?.empty ?? t('list.createOnly')}
          columns={{
            [t('label.record')]: (record) => (
              <span class="whole">
                <a href={root + recordPagePath(record)}>{shortId(record.id)}</a>{' '}
                {record.state === 'closed' && <Badge>{t('state.closed')}</Badge>}
              </span>
            ),
            ...(Object.fromEntries(values) as object),
            [t('list.updated')]: ({ updatedAt }) => <Time at={updatedAt} />,
          }}
        />
      </Panel>
    </Shell>
  );
}

async function list(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context, root } = request;
  const collection = await collectionFromPath(request);
  const { name } = collection;
  if (!hasInAnyScope(context.caller, actionPermissions(name, 'read'))) return collectionPage(request, collection);
  const { cursor } = requestedPage(request);
  const { items, next } = await listRecords(context, {
    collection: name,
    fields: chooseColumns(collection),
    limit,
    cursor,
  });
  const more = (
    <>
      {cursor && <a href={`${root}/records/${name}`}>{t('list.firstPage')}</a>}
      {next && <a href={`${root}/records/${name}?cursor=${next}`}>{t('list.nextPage')}</a>}
    </>
  );
  return collectionPage(request, collection, { title: t('list.all'), empty: t('list.empty'), items, more });
}

/** The search value is sent in the body and never in a URL, also for the next page. */
async function search(request: RequestContext, sent: Fields): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { by = '', wanted = '', cursor } = sent;
  const collection = await collectionFromPath(request);
  const field = collection.fields.find(({ name }) => name === by);
  const query = {
    where: { [by]: field ? parseItem(field, wanted.trim()) : wanted },
    fields: chooseColumns(collection),
  };
  const { items, next } = await searchRecords(request.context, {
    collection: collection.name,
    ...query,
    limit,
    cursor,
  });
  const more = (
    <>
      <a href={`${request.root}/records/${collection.name}`}>{t('list.showAll')}</a>
      {next && (
        <Form action={`/records/${collection.name}/search`} hidden={{ by, wanted, cursor: next }}>
          <Button tone="plain">{t('list.nextPage')}</Button>
        </Form>
      )}
    </>
  );
  const empty = t('search.empty');
  return collectionPage(request, collection, { title: t('search.found'), empty, items, more, sent });
}

export const routes: Route[] = [
  page(listCollections, { ...recordPageOptions, at: 'GET /records', show: collections }),
  page(listRecords, { ...recordPageOptions, at: 'GET /records/:collection', show: list }),
  form(searchRecords, {
    ...recordPageOptions,
    at: 'POST /records/:collection/search',
    result: 'repeat',
    submit: search,
    again: list,
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.records'),
    path: '/records',
    listeners: onPublic,
    permission: 'member',
    when: ({ collections }) => Object.values(collections).some(({ endToEnd }) => !endToEnd),
    position: 510,
  },
];
