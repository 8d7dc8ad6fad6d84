import { Checkboxes, checkedValues } from '../../../web/pages/choices.js';
import { Table } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage, consoleQuery, finish } from '../../../web/pages/console.js';
import { LinkButton, listOr, Muted, OperationPanel, State } from '../../../web/pages/console-components.js';
import { Button, Confirm, Field, Form } from '../../../web/pages/forms.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { Pager, requestedPage } from '../../../web/pages/pager.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../../web/route.js';
import { offersInvitations } from '../../self-service/availability.js';
import { createInvitation } from '../../self-service/invitations.js';
import { endAllSessions } from '../../sessions/end-all.js';
import { addUser } from '../add.js';
import { listUsers, type User } from '../directory.js';
import { messages } from '../messages.js';
import { searchUsers } from '../search.js';
import { NewAccountFields, Person, roleOptions } from './person-parts.js';

export const backToPeople = (request: RequestContext): { label: string; path: string } => ({
  label: translatorFor(request, messages)('people.title'),
  path: '/people',
});

function Search({ text }: { text?: string }): Markup {
  const t = useTranslator(messages);
  return (
    <Form action="/people/search">
      <div class="in-line">
        <Field name="text" label={t('search.text')} type="search" value={text} autocomplete="off" maxlength={300} />
        <Button tone="plain">{t('search.submit')}</Button>
      </div>
    </Form>
  );
}

function People({ items, empty }: { items: User[]; empty: string }): Markup {
  const t = useTranslator(messages);
  return (
    <Table
      rows={items}
      empty={empty}
      columns={{
        [t('people.person')]: (user) => <Person {...user} />,
        [t('people.roles')]: ({ roles }) => listOr(roles, t('people.noRoles')),
        [t('people.factor')]: ({ hasFactor }) =>
          hasFactor ? t('people.hasFactor') : <Muted>{t('people.noFactor')}</Muted>,
        [t('people.state')]: ({ state, locked }) => <State of={locked && state === 'active' ? 'locked' : state} />,
      }}
    />
  );
}

async function list(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { items, next } = await listUsers(request.context, { order: 'name', ...requestedPage(request) });
  const action = (
    <>
      {offersInvitations(request.services.config) && (
        <LinkButton to="/invitations" needs={createInvitation} plain>
          {t('people.invite')}
        </LinkButton>
      )}
      <LinkButton to="/people/new" needs={addUser}>
        {t('add.title')}
      </LinkButton>
    </>
  );
  return (
    <Console title={t('people.title')} lead={t('people.lead')} action={action}>
      <Search />
      <section class="panel">
        <People items={items} empty={t('people.empty')} />
        <Pager path="/people" next={next} />
      </section>
      <OperationPanel
        needs={endAllSessions}
        title={t('endAll.title')}
        lead={t('endAll.lead')}
        action={
          <Confirm action="/people/sessions" label={t('endAll.label')} confirm={t('endAll.confirm')}>
            {t('endAll.warning')}
          </Confirm>
        }
      />
    </Console>
  );
}

/** The results are paged by a form, so that the search text never appears in a URL. */
async function showResults(request: RequestContext, text = '', cursor?: string): Promise<PageResult> {
  const { context } = request;
  const t = translatorFor(request, messages);
  const { items, next } = await searchUsers(context, { text, cursor });
  return (
    <Console title={t('search.title')} back={backToPeople(request)}>
      <Search text={text} />
      <section class="panel">
        <People items={items} empty={t('search.empty')} />
        {next && (
          <Form action="/people/search" hidden={{ text, cursor: next }}>
            <Button tone="plain">{t('search.more')}</Button>
          </Form>
        )}
      </section>
    </Console>
  );
}

async function showAdd(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const roles = await roleOptions(request);
  return (
    <Console title={t('add.title')} lead={t('add.lead')} back={backToPeople(request)}>
      <section class="panel">
        <Form action="/people/new">
          <NewAccountFields />
          <Checkboxes name="roles" label={t('people.roles')} options={roles} ticked={['member']} />
          <Button>{t('add.submit')}</Button>
        </Form>
      </section>
    </Console>
  );
}

export const routes: Route[] = [
  consolePage(listUsers, '/people', list),
  consolePage(listUsers, '/people/search', list),
  consoleQuery(searchUsers, '/people/search', list, (request, { text, cursor }) => showResults(request, text, cursor)),
  consoleForm(endAllSessions, '/people/sessions', list, async (request) => {
    await endAllSessions(request.context, {});
    return finish(request, '/people', messages('done.sessions'));
  }),
  consolePage(addUser, '/people/new', showAdd),
  consoleForm(addUser, '/people/new', showAdd, async (request, fields) => {
    const { email = '', name, password = '' } = fields;
    const { id } = await addUser(request.context, { email, name, password, roles: checkedValues(fields, 'roles') });
    return finish(request, `/people/${id}`, 'created');
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.people'),
    path: '/people',
    listeners: onAdmin,
    permission: 'admin.users:read',
    section: 'access',
    position: 110,
  },
];
