import type { PropsWithChildren } from 'hono/jsx';
import { AddressField, idOfAddress, Person } from '../../identity/accounts/pages/person-parts.js';
import { Allowed } from '../../web/pages/allowed.js';
import { Select } from '../../web/pages/choices.js';
import { Badge, Panel, Table, Time } from '../../web/pages/components.js';
import { Console, consoleForm, consolePage, finish, idFromPath } from '../../web/pages/console.js';
import { Link, OperationPanel } from '../../web/pages/console-components.js';
import { EndDateField } from '../../web/pages/end-date-field.js';
import { timeOr } from '../../web/pages/facts.js';
import { trimOrUndefined } from '../../web/pages/form-values.js';
import { Button, Confirm, Field, Form } from '../../web/pages/forms.js';
import type { MenuItem } from '../../web/pages/navigation.js';
import type { PageResult } from '../../web/pages/page.js';
import type { Markup } from '../../web/pages/page-state.js';
import { Pager, requestedPage } from '../../web/pages/pager.js';
import { translatorFor } from '../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../web/route.js';
import { createGroup, deleteGroup, getGroup, listGroups, renameGroup } from './manage.js';
import { addGroupMember, listGroupMembers, type Member, removeGroupMember } from './members.js';
import { messages } from './messages.js';

async function list(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { items, next } = await listGroups(request.context, { order: 'name', ...requestedPage(request) });
  return (
    <Console title={t('list.title')} lead={t('list.lead')}>
      <Allowed to={createGroup}>
        <Form action="/groups">
          <div class="in-line">
            <Field name="name" label={t('create.name')} autocomplete="off" />
            <Button>{t('create.submit')}</Button>
          </div>
        </Form>
      </Allowed>
      <section class="panel">
        <Table
          rows={items}
          empty={t('list.empty')}
          columns={{
            [t('list.group')]: ({ id, name }) => <Link to={`/groups/${id}`}>{name}</Link>,
            [t('list.members')]: ({ members }) => String(members),
            [t('list.created')]: ({ createdAt }) => <Time at={createdAt} />,
          }}
        />
        <Pager path="/groups" next={next} />
      </section>
    </Console>
  );
}

function ChangeMember({
  at,
  member: { id: userId, lead },
  change,
  children,
}: PropsWithChildren<{ at: string; member: Member; change: { lead: string } | { ends: 'never' } }>): Markup {
  return (
    <Allowed to={addGroupMember}>
      <Form action={`${at}/members/change`} hidden={{ userId, lead: String(lead), ...change }}>
        <Button tone="plain">{children}</Button>
      </Form>
    </Allowed>
  );
}

async function show(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { id, name } = await getGroup(request.context, { id: idFromPath(request) });
  const { items, next } = await listGroupMembers(request.context, { id, order: 'name', ...requestedPage(request) });
  const at = `/groups/${id}`;
  return (
    <Console title={name} back={{ label: t('list.title'), path: '/groups' }}>
      <Panel title={t('members.title')} lead={t('members.lead')}>
        <Table
          rows={items}
          empty={t('members.empty')}
          columns={{
            [t('members.person')]: (member) => <Person {...member} />,
            [t('members.position')]: (member) => (
              <div>
                {member.lead ? <Badge tone="success">{t('members.isLead')}</Badge> : t('members.isMember')}
                <ChangeMember at={at} member={member} change={{ lead: String(!member.lead) }}>
                  {member.lead ? t('changeMember.toMember') : t('changeMember.toLead')}
                </ChangeMember>
              </div>
            ),
            [t('members.until')]: (member) => (
              <div>
                {timeOr(member.expiresAt, t('members.noEnd'))}
                {member.expiresAt && (
                  <ChangeMember at={at} member={member} change={{ ends: 'never' }}>
                    {t('changeMember.removeEnd')}
                  </ChangeMember>
                )}
              </div>
            ),
            Actions: ({ id: userId }) => (
              <Allowed to={removeGroupMember}>
                <Confirm
                  action={`${at}/members/remove`}
                  hidden={{ userId }}
                  label={t('removeMember.label')}
                  confirm={t('removeMember.confirm')}
                >
                  {t('removeMember.warning')}
                </Confirm>
              </Allowed>
            ),
          }}
        />
        <Pager path={at} next={next} />
        <Allowed to={addGroupMember}>
          <Form action={`${at}/members`}>
            <div class="in-line">
              <AddressField />
              <Select
                name="position"
                label={t('members.position')}
                options={{ member: t('addMember.asMember'), lead: t('addMember.asLead') }}
              />
            </div>
            <EndDateField label={t('addMember.endsOn')} />
            <Button>{t('addMember.submit')}</Button>
          </Form>
        </Allowed>
      </Panel>
      <OperationPanel needs={renameGroup} title={t('rename.title')} lead={t('rename.lead')}>
        <Form action={`${at}/name`}>
          <div class="in-line">
            <Field name="name" label={t('rename.name')} value={name} autocomplete="off" />
            <Button tone="plain">{t('rename.submit')}</Button>
          </div>
        </Form>
      </OperationPanel>
      <OperationPanel
        needs={deleteGroup}
        title={t('delete.title')}
        lead={t('delete.lead')}
        action={
          <Confirm action={`${at}/delete`} label={t('delete.label')} confirm={t('delete.confirm')}>
            {t('delete.warning')}
          </Confirm>
        }
      />
    </Console>
  );
}

const saved = (request: RequestContext): PageResult => finish(request, `/groups/${idFromPath(request)}`, 'saved');

export const routes: Route[] = [
  consolePage(listGroups, '/groups', list),
  consolePage(getGroup, '/groups/:id', show),
  consoleForm(createGroup, '/groups', list, async (request, { name = '' }) => {
    const { id } = await createGroup(request.context, { name });
    return finish(request, `/groups/${id}`, 'created');
  }),
  consoleForm(addGroupMember, '/groups/:id/members', show, async (request, { email, position, expiresAt }) => {
    const options = { lead: position === 'lead', expiresAt: trimOrUndefined(expiresAt) };
    await addGroupMember(request.context, {
      id: idFromPath(request),
      userId: await idOfAddress(request, email),
      ...options,
    });
    return saved(request);
  }),
  consoleForm(addGroupMember, '/groups/:id/members/change', show, async (request, { userId = '', lead, ends }) => {
    const terms = { lead: lead === 'true', expiresAt: ends === 'never' ? null : undefined };
    await addGroupMember(request.context, { id: idFromPath(request), userId, ...terms });
    return saved(request);
  }),
  consoleForm(removeGroupMember, '/groups/:id/members/remove', show, async (request, { userId = '' }) => {
    await removeGroupMember(request.context, { id: idFromPath(request), userId });
    return saved(request);
  }),
  consoleForm(renameGroup, '/groups/:id/name', show, async (request, { name = '' }) => {
    await renameGroup(request.context, { id: idFromPath(request), name });
    return saved(request);
  }),
  consoleForm(deleteGroup, '/groups/:id/delete', show, async (request) => {
    await deleteGroup(request.context, { id: idFromPath(request) });
    return finish(request, '/groups', 'deleted');
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.groups'),
    path: '/groups',
    listeners: onAdmin,
    permission: 'admin.groups:read',
    section: 'access',
    position: 130,
  },
];
