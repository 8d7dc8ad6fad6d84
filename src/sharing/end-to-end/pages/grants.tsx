import { Select } from '../../../web/pages/choices.js';
import { Badge, EmptyState, Panel, Table, Time } from '../../../web/pages/components.js';
import { shortId } from '../../../web/pages/format.js';
import { Confirm, Field } from '../../../web/pages/forms.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import type { Contact } from '../contacts/contacts.js';
import type { GrantView } from '../grants.js';
import { messages } from '../messages.js';
import type { Stream } from '../streams.js';
import { dataClasses as allDataClasses } from '../tables.js';
import { BrowserTask, State, StreamName } from './parts.js';

interface Props {
  /** The record's page. */
  path: string;
  grants: GrantView[];
  contacts: Contact[];
  streams: Stream[];
}

function GrantState({ state, contactState, keyState }: GrantView): Markup {
  const t = useTranslator(messages);
  if (state === 'active' && contactState !== 'accepted')
    return <Badge tone="warning">{t('grants.contactEnded')}</Badge>;
  if (state === 'active' && keyState !== 'active')
    return <Badge tone="warning">{t('grants.keyRetired', { state: keyState })}</Badge>;
  if (state === 'suspended') return <Badge tone="warning">{t('state.suspended')}</Badge>;
  return <State state={state} />;
}

function lacksKeys(grant: GrantView, streams: Stream[]): boolean {
  const takesKeys = grant.contactState === 'accepted' && grant.keyState === 'active' && grant.streamId === null;
  return takesKeys && grant.dataClasses.includes('ciphertext') && grant.wrappedKeys.length < streams.length;
}

export function Grants({ path, grants, contacts, streams }: Props): Markup {
  const t = useTranslator(messages);
  const actions = (grant: GrantView): Markup => (
    <>
      {grant.state === 'active' && lacksKeys(grant, streams) && (
        <BrowserTask task="share-new" label={t('grants.sendKeys')} values={{ contactId: grant.contactId }} />
      )}{' '}
      <Confirm
        action={`${path}/revoke`}
        hidden={{ grantId: grant.id }}
        label={t('grants.revoke')}
        confirm={t('grants.revokeConfirm')}
      >
        {t('grants.revokeWarning')}
      </Confirm>
    </>
  );
  return (
    <Panel title={t('grants.title')}>
      <Table
        rows={grants.toSorted((a, b) => b.createdAt.getTime() - a.createdAt.getTime())}
        empty={t('grants.empty')}
        columns={{
          [t('grants.contact')]: ({ contactId, purpose }) => (
            <>
              {contacts.find(({ id }) => id === contactId)?.email}
              <div class="muted">{purpose}</div>
            </>
          ),
          [t('grants.covers')]: ({ streamId, dataClasses }) => (
            <>
              {streamId ? (
                <StreamName id={streamId}>{t('grants.oneStream', { id: shortId(streamId) })}</StreamName>
              ) : (
                t('grants.wholeRecord')
              )}
              <div class="muted">{dataClasses.map((name) => t(`dataClass.${name}`)).join(', ')}</div>
            </>
          ),
          [t('grants.until')]: ({ expiresAt }) => <Time at={expiresAt} />,
          [t('column.state')]: (grant) => <GrantState {...grant} />,
          Actions: (grant) => ['active', 'suspended'].includes(grant.state) && actions(grant),
        }}
      />
    </Panel>
  );
}

export function NewGrant({ contacts, streams }: Pick<Props, 'contacts' | 'streams'>): Markup {
  const t = useTranslator(messages);
  const ready = contacts.filter(({ key }) => key?.confirmed);
  const people = Object.fromEntries(ready.map(({ id, email }) => [id, email]));
  const parts = {
    '': t('grants.wholeRecord'),
    ...Object.fromEntries(streams.map(({ id }) => [id, t('grants.oneStream', { id: shortId(id) })])),
  };
  const classes = {
    [allDataClasses.join(' ')]: t('share.everything'),
    ciphertext: t('share.contentOnly'),
    metadata: t('share.metadataOnly'),
  };
  return (
    <Panel title={t('share.title')} lead={t('share.lead')}>
      {ready.length === 0 ? (
        <EmptyState>{t('share.noContacts')}</EmptyState>
      ) : (
        <BrowserTask task="share" label={t('share.submit')}>
          <Select name="contactId" label={t('share.contact')} options={people} />
          <Select name="streamId" label={t('share.stream')} options={parts} optional />
          <Select name="dataClasses" label={t('share.dataClasses')} options={classes} />
          <Field name="purpose" label={t('share.purpose')} maxlength={200} hint={t('share.purposeHint')} />
          <Field name="expiresAt" label={t('share.lastDay')} type="date" hint={t('share.lastDayHint')} optional />
        </BrowserTask>
      )}
    </Panel>
  );
}
