import { Allowed } from '../../../web/pages/allowed.js';
import { Checkboxes, checkedValues, TextArea } from '../../../web/pages/choices.js';
import { Notice, Panel, Table, Time } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage, finish } from '../../../web/pages/console.js';
import { listOr, OperationPanel } from '../../../web/pages/console-components.js';
import { splitIntoLines } from '../../../web/pages/form-values.js';
import { Button, Confirm, Form } from '../../../web/pages/forms.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import { Pager, requestedPage } from '../../../web/pages/pager.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../../web/route.js';
import { AddressField, roleOptions } from '../../accounts/pages/person-parts.js';
import { offersInvitations } from '../availability.js';
import { createInvitation, listInvitations, revokeInvitation } from '../invitations.js';
import { messages } from '../messages.js';

async function show(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { items, next } = await listInvitations(request.context, { order: 'name', ...requestedPage(request) });
  const roles = await roleOptions(request);
  return (
    <Console title={t('invitations.title')}>
      {offersInvitations(request.services.config) ? (
        <OperationPanel needs={createInvitation} title={t('invite.title')} lead={t('invite.lead')}>
          <Form action="/invitations">
            <AddressField />
            <Checkboxes name="roles" label={t('invitations.roles')} options={roles} ticked={['member']} />
            <TextArea name="groups" label={t('invitations.groups')} hint={t('invite.groupsHint')} rows={2} optional />
            <Button>{t('invite.submit')}</Button>
          </Form>
        </OperationPanel>
      ) : (
        <Notice>{t.rich('invitations.off', { code: (text) => <code>{text}</code> })}</Notice>
      )}
      <Panel title={t('invitations.pending')}>
        <Table
          rows={items}
          empty={t('invitations.empty')}
          columns={{
            [t('invitations.address')]: ({ email }) => email,
            [t('invitations.roles')]: ({ roles }) => listOr(roles, t('invitations.none')),
            [t('invitations.groups')]: ({ groups }) => listOr(groups, t('invitations.none')),
            [t('invitations.expires')]: ({ expiresAt }) => <Time at={expiresAt} />,
            Actions: ({ id }) => (
              <Allowed to={revokeInvitation}>
                <Confirm
                  action="/invitations/revoke"
                  hidden={{ id }}
                  label={t('revoke.label')}
                  confirm={t('revoke.confirm')}
                >
                  {t('revoke.warning')}
                </Confirm>
              </Allowed>
            ),
          }}
        />
        <Pager path="/invitations" next={next} />
      </Panel>
    </Console>
  );
}

export const routes: Route[] = [
  consolePage(listInvitations, '/invitations', show),
  consoleForm(createInvitation, '/invitations', show, async (request, fields) => {
    const { email = '', groups } = fields;
    await createInvitation(request.context, {
      email,
      roles: checkedValues(fields, 'roles'),
      groups: splitIntoLines(groups),
    });
    return finish(request, '/invitations', messages('done.invited'));
  }),
  consoleForm(revokeInvitation, '/invitations/revoke', show, async (request, { id = '' }) => {
    await revokeInvitation(request.context, { id });
    return finish(request, '/invitations', 'revoked');
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.invitations'),
    path: '/invitations',
    listeners: onAdmin,
    permission: 'admin.users:read',
    section: 'access',
    position: 120,
  },
];
