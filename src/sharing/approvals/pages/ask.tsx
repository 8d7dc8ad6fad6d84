import { formatMessage } from '../../../platform/messages/format.js';
import { Problem } from '../../../platform/problem.js';
import { listRecords } from '../../../vault/records/list.js';
import { recordFromPath } from '../../../vault/records/pages/record-link.js';
import { asOptions, Checkboxes } from '../../../web/pages/choices.js';
import { Notice, Panel, Table, Time } from '../../../web/pages/components.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { Shell } from '../../../web/pages/layouts.js';
import type { BackLink } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { requestedPage } from '../../../web/pages/pager.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { redirect } from '../../../web/reply.js';
import type { RequestContext } from '../../../web/route.js';
import { messages } from '../messages.js';
import { describeOptions, listMarkedCollections } from '../options.js';
import { RecordName } from './record-name.js';
import { NeedsScript } from './revealed.js';

const backToInbox = (request: RequestContext): BackLink => ({
  label: translatorFor(request, messages)('inbox.title'),
  path: '/approvals',
});

export async function chooseCollection(request: RequestContext): Promise<Markup> {
  const t = translatorFor(request, messages);
  const { context, root } = request;
  const { items } = await listMarkedCollections(context, {});
  return (
    <Shell title={t('ask.title')} back={backToInbox(request)}>
      <Panel title={t('collections.title')}>
        <Table
          rows={items}
          empty={t('collections.empty')}
          columns={{
            [t('collections.name')]: ({ name }) => <a href={`${root}/reveal/${name}`}>{name}</a>,
            [t('collections.marked')]: ({ marked }) => marked.join(', ') || t('collections.files'),
          }}
        />
      </Panel>
    </Shell>
  );
}

/** Shows only `plain` fields, so that browsing reads no protected values. */
export async function chooseRecord(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context, root, params, url } = request;
  const collection = (await listMarkedCollections(context, {})).items.find(({ name }) => name === params.collection);
  if (!collection) throw new Problem('not_found');
  const [here, enteredId] = [`${root}/reveal/${collection.name}`, url.searchParams.get('id')?.trim()];
  if (enteredId) return redirect(`${here}/${encodeURIComponent(enteredId)}`);
  const { items, next } = await listRecords(context, {
    collection: collection.name,
    fields: collection.plain.slice(0, 3),
    ...requestedPage(request),
  });
  return (
    <Shell title={t('ask.title')} lead={collection.name} back={backToInbox(request)}>
      <Panel
        title={t('records.title')}
        action={
          next && (
            <a class="button plain" href={`${here}?cursor=${next}`}>
              {t('records.more')}
            </a>
          )
        }
      >
        <Table
          rows={items}
          empty={t('records.empty')}
          columns={{
            [t('request.record')]: ({ id, fields = {} }) => (
              <a href={`${here}/${id}`}>
                <RecordName id={id} plainFields={fields} />
              </a>
            ),
            [t('request.environment')]: ({ environment }) =>
              environment ?? <span class="muted">{t('records.noEnvironment')}</span>,
            [t('records.changed')]: ({ updatedAt }) => <Time at={updatedAt} />,
          }}
        />
      </Panel>
      <Panel title={t('records.goTo')}>
        <form method="get" action={here}>
          <Field name="id" label={t('records.id')} autocomplete="off" pattern="\s*[0-9a-fA-F\-]{36}\s*" />
          <Button tone="plain">{t('records.go')}</Button>
        </form>
      </Panel>
    </Shell>
  );
}

const FieldCheckboxes = ({ fields }: { fields: string[] }): Markup => {
  const t = useTranslator(messages);
  return (
    <Checkboxes
      name="field"
      label={t('ask.fields')}
      options={asOptions(fields)}
      ticked={fields.length === 1 ? fields : []}
    />
  );
};

function Reason({ id }: { id: string }): Markup {
  const t = useTranslator(messages);
  return (
    <Field
      id={id}
      name="reason"
      label={t('request.reason')}
      hint={t('ask.reasonHint')}
      maxlength={500}
      autocomplete="off"
    />
  );
}

export async function askForm(request: RequestContext): Promise<Markup> {
  const t = translatorFor(request, messages);
  const { collection, id } = recordFromPath(request);
  const { fields, files, environment, plainFields, rule, direct } = await describeOptions(request.context, {
    collection,
    id,
  });
  const here = `/reveal/${collection}/${id}`;

  return (
    <Shell
      title={t('ask.title')}
      back={backToInbox(request)}
      lead={t.rich(environment ? 'record.inEnvironment' : 'record.inCollection', {
        collection,
        record: <RecordName id={id} plainFields={plainFields} />,
        environment,
      })}
    >
      {!rule && (
        <Notice tone="warning">{formatMessage(new Problem('no_approval_rule').explanation, request.locale)}</Notice>
      )}
      {rule?.passkey && <Notice>{t('ask.passkey')}</Notice>}
      {rule && fields.length === 0 && !files && <Notice>{t('ask.nothingMarked')}</Notice>}
      {direct && fields.length > 0 && (
        <Panel title={t('ask.directTitle')} lead={t('ask.directLead')}>
          <Form action={`${here}/direct`}>
            <NeedsScript />
            <FieldCheckboxes fields={fields} />
            <Button>{t('ask.directSubmit')}</Button>
          </Form>
        </Panel>
      )}
      {rule && !direct && fields.length > 0 && (
        <Panel
          title={t('ask.values')}
          lead={t('ask.valuesLead', { count: rule.approvers, role: rule.role, seconds: rule.windowSeconds })}
        >
          <Form action={here}>
            <FieldCheckboxes fields={fields} />
            <Reason id="values-reason" />
            <Button>{t('ask.submit')}</Button>
          </Form>
        </Panel>
      )}
      {rule && files && (
        <Panel title={t('ask.files')} lead={t('ask.filesLead', { count: rule.approvers, role: rule.role })}>
          <Form action={here} hidden={{ files: 'yes' }}>
            <Reason id="files-reason" />
            <Button tone="plain">{t('ask.submitFiles')}</Button>
          </Form>
        </Panel>
      )}
    </Shell>
  );
}
