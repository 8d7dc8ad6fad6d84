import { allItems } from '../../../client/transport.js';
import { Badge, Panel, Table, Time } from '../../../web/pages/components.js';
import { oneOf } from '../../../web/pages/form-values.js';
import { Button, Confirm, Field, Form } from '../../../web/pages/forms.js';
import { Shell } from '../../../web/pages/layouts.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { redirect } from '../../../web/reply.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { type Contact, endContact, listContacts } from '../contacts/contacts.js';
import { listPublicKeys, type PublicKey, retirePublicKey } from '../contacts/public-keys.js';
import { messages } from '../messages.js';
import { BrowserTask, hasEndToEndCollection, KeyPanel, placed, State } from './parts.js';

/** The fingerprint is not shown. It must come from the contact directly, or confirming it would prove nothing. */
function ContactKey({ contact: { id, state, key } }: { contact: Contact }): Markup {
  const t = useTranslator(messages);
  if (!key) return <span class="muted">{state === 'accepted' ? t('contacts.noKey') : ''}</span>;
  const field = (
    <Field id={`fingerprint-${id}`} name="fingerprint" label={t('contacts.fingerprint')} autocomplete="off" />
  );
  const confirm = (
    <BrowserTask task="confirm" label={t('contacts.confirm')} tone="plain" values={{ contactId: id }}>
      {field}
    </BrowserTask>
  );
  if (!key.confirmed) return confirm;
  return (
    <details>
      <summary>
        <Badge tone="success">{t('contacts.keyConfirmed', { version: key.version })}</Badge>
      </summary>
      <p class="muted">{t('contacts.confirmAgain')}</p>
      {confirm}
    </details>
  );
}

const EndContact = ({ id, state }: Pick<Contact, 'id' | 'state'>): Markup => {
  const t = useTranslator(messages);
  return (
    <Confirm
      action="/contacts/end"
      hidden={{ id }}
      label={state === 'invited' ? t('contacts.withdraw') : t('contacts.end')}
      confirm={t('contacts.endConfirm')}
    >
      {t('contacts.endWarning')}
    </Confirm>
  );
};

const RetireKey = ({ id }: PublicKey): Markup => {
  const t = useTranslator(messages);
  return (
    <>
      <Confirm
        action="/contacts/retire-key"
        hidden={{ id, state: 'revoked' }}
        label={t('publicKeys.revoke')}
        confirm={t('publicKeys.revokeConfirm')}
      >
        {t('publicKeys.revokeWarning')}
      </Confirm>{' '}
      <Confirm
        action="/contacts/retire-key"
        hidden={{ id, state: 'lost' }}
        label={t('publicKeys.lost')}
        confirm={t('publicKeys.lostConfirm')}
      >
        {t('publicKeys.lostWarning')}
      </Confirm>
    </>
  );
};

const ReplaceKey = (): Markup => {
  const t = useTranslator(messages);
  return (
    <details class="confirm">
      <summary class="button plain">{t('publicKeys.replace')}</summary>
      <BrowserTask task="make-key" label={t('publicKeys.create')} tone="danger">
        <p>{t('publicKeys.replaceWarning')}</p>
      </BrowserTask>
    </details>
  );
};

export async function contactsPage(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context } = request;
  const contacts = await allItems((cursor) => listContacts(context, { cursor, limit: 200 }));
  const { items: keys } = await listPublicKeys(context, {});
  const active = keys.find(({ state }) => state === 'active');
  const endAction = ({ id, state }: Contact): Markup | false =>
    ['invited', 'accepted'].includes(state) && <EndContact id={id} state={state} />;
  const contactsOnSide = (side: Contact['side']): Contact[] =>
    contacts.filter((contact) => contact.side === side).sort((a, b) => a.email.localeCompare(b.email));
  return (
    <Shell title={t('contacts.title')} lead={t('contacts.lead')}>
      <KeyPanel active={active?.recipient ?? ''} />
      <Panel
        title={t('publicKeys.title')}
        lead={t('publicKeys.lead')}
        action={active ? <ReplaceKey /> : <BrowserTask task="make-key" label={t('publicKeys.create')} />}
      >
        <Table
          rows={keys}
          empty={t('publicKeys.empty')}
          columns={{
            [t('publicKeys.version')]: ({ version }) => t('publicKeys.versionNumber', { version }),
            [t('column.state')]: ({ state }) => <State state={state} />,
            [t('publicKeys.added')]: ({ createdAt }) => <Time at={createdAt} />,
            Actions: (key) => key.state === 'active' && <RetireKey {...key} />,
          }}
        />
      </Panel>
      <Panel title={t('contacts.own')} lead={t('contacts.ownLead')}>
        <Table
          rows={contactsOnSide('owner')}
          empty={t('contacts.ownEmpty')}
          columns={{
            [t('contacts.person')]: ({ email }) => email,
            [t('column.state')]: ({ state }) => <State state={state} />,
            [t('contacts.key')]: (contact) => <ContactKey contact={contact} />,
            Actions: endAction,
          }}
        />
      </Panel>
      <Panel title={t('invite.title')}>
        <Form action="/contacts/invite">
          <Field name="email" label={t('invite.email')} type="email" autocomplete="off" />
          <Button>{t('invite.submit')}</Button>
        </Form>
      </Panel>
      <Panel title={t('contacts.others')}>
        <Table
          rows={contactsOnSide('contact')}
          empty={t('contacts.othersEmpty')}
          columns={{
            [t('contacts.person')]: ({ email }) => email,
            [t('column.state')]: ({ state }) => <State state={state} />,
            Actions: endAction,
          }}
        />
      </Panel>
    </Shell>
  );
}

export const routes: Route[] = [
  page(listContacts, { ...placed, at: 'GET /contacts', show: contactsPage }),
  form(endContact, {
    ...placed,
    at: 'POST /contacts/end',
    async submit({ context, root }, { id = '' }) {
      await endContact(context, { id });
      return redirect(`${root}/contacts`);
    },
    again: contactsPage,
  }),
  form(retirePublicKey, {
    ...placed,
    at: 'POST /contacts/retire-key',
    async submit({ context, root }, { id = '', state }) {
      await retirePublicKey(context, { id, state: oneOf(['lost', 'revoked'], state) });
      return redirect(`${root}/contacts`);
    },
    again: contactsPage,
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.contacts'),
    path: '/contacts',
    listeners: onPublic,
    permission: 'own-account',
    when: hasEndToEndCollection,
    position: 540,
  },
];
