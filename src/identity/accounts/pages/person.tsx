import { accessPanels } from '../../../access/roles/pages/person-access.js';
import { grantRole, withdrawRole } from '../../../access/roles/role-grants.js';
import { listTokens } from '../../../access/tokens/manage.js';
import { listAuditEntries } from '../../../audit/search/list-entries.js';
import { actsForAccount } from '../../../kernel/caller.js';
import type { Message } from '../../../platform/messages/catalogue.js';
import { isPermitted } from '../../../web/pages/allowed.js';
import { Panel, Time } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage, type Done, finish, idFromPath } from '../../../web/pages/console.js';
import { Link, LinkButton, OperationPanel, State } from '../../../web/pages/console-components.js';
import { NewPasswordField } from '../../../web/pages/credential-fields.js';
import { Facts } from '../../../web/pages/facts.js';
import { oneOf, trimOrUndefined } from '../../../web/pages/form-values.js';
import { Button, Confirm, Form } from '../../../web/pages/forms.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import type { RequestContext, Route } from '../../../web/route.js';
import { getUser, type User } from '../directory.js';
import { setUserState, unlockUser } from '../member-state.js';
import { messages } from '../messages.js';
import { removeUser } from '../remove.js';
import { endUserSessions, resetFactors, resetPassword } from '../resets.js';
import { backToPeople } from './people.js';

/** What a reset revokes. It names the tokens for an admin who may list them. */
async function resetWarning(request: RequestContext, ownerId: string): Promise<string> {
  const t = translatorFor(request, messages);
  if (!isPermitted(request, listTokens)) return t('reset.revokes');
  const { items } = await listTokens(request.context, { ownerId, order: 'name' });
  const [count, names] = [items.length, items.map(({ name }) => name)];
  if (count === 0) return t('reset.revokes');
  return t('reset.revokesTokens', { count, names });
}

function Recovery({ id, hasFactor, locked, warning }: User & { warning: string }): Markup {
  const t = useTranslator(messages);
  const at = `/people/${id}`;
  return (
    <>
      {locked && (
        <OperationPanel
          needs={unlockUser}
          title={t('unlock.label')}
          lead={t('unlock.lead')}
          action={
            <Form action={`${at}/unlock`}>
              <Button tone="plain">{t('unlock.label')}</Button>
            </Form>
          }
        />
      )}
      <OperationPanel
        needs={resetPassword}
        title={t('resetPassword.title')}
        lead={t('resetPassword.lead')}
        action={
          <details class="confirm">
            <summary class="button plain">{t('resetPassword.label')}</summary>
            <Form action={`${at}/password`}>
              <p>{warning}</p>
              <NewPasswordField />
              <Button tone="danger">{t('resetPassword.confirm')}</Button>
            </Form>
          </details>
        }
      />
      {hasFactor && (
        <OperationPanel
          needs={resetFactors}
          title={t('resetFactors.title')}
          lead={t('resetFactors.lead')}
          action={
            <Confirm action={`${at}/factors`} label={t('resetFactors.label')} confirm={t('resetFactors.confirm')}>
              {warning} {t('resetFactors.warning')}
            </Confirm>
          }
        />
      )}
      <OperationPanel
        needs={endUserSessions}
        title={t('endSessions.title')}
        lead={t('endSessions.lead')}
        action={
          <Confirm action={`${at}/sessions`} label={t('endSessions.label')} confirm={t('endSessions.confirm')}>
            {t('endSessions.warning')}
          </Confirm>
        }
      />
    </>
  );
}

function Membership({ id, state }: User): Markup {
  const t = useTranslator(messages);
  const action = `/people/${id}/state`;
  return (
    <>
      {state === 'active' ? (
        <OperationPanel
          needs={setUserState}
          title={t('disable.label')}
          lead={t('disable.lead')}
          action={
            <Confirm
              action={action}
              hidden={{ state: 'disabled' }}
              label={t('disable.label')}
              confirm={t('disable.confirm')}
            >
              {t('disable.warning')}
            </Confirm>
          }
        />
      ) : (
        <OperationPanel
          needs={setUserState}
          title={t('enable.label')}
          lead={t(`enable.lead.${state}`)}
          action={
            <Form action={action} hidden={{ state: 'active' }}>
              <Button tone="plain">{t('enable.label')}</Button>
            </Form>
          }
        />
      )}
      <OperationPanel
        needs={removeUser}
        title={t('remove.label')}
        lead={t('remove.lead')}
        action={
          <Confirm action={`/people/${id}/remove`} label={t('remove.label')} confirm={t('remove.confirm')}>
            {t('remove.warning')}
          </Confirm>
        }
      />
    </>
  );
}

async function show(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { caller } = request.context;
  const user = await getUser(request.context, { id: idFromPath(request) });
  const { held, rights } = await accessPanels(request, user.id);
  const isSelf = actsForAccount(caller) && caller.accountId === user.id;
  const action = (
    <>
      <LinkButton to={`/tokens?owner=${user.id}`} needs={listTokens} plain>
        {t('person.tokens')}
      </LinkButton>
      <LinkButton to={`/audit?about=${user.id}`} needs={listAuditEntries} plain>
        {t('person.timeline')}
      </LinkButton>
    </>
  );
  return (
    <Console title={user.name || user.email || user.id} back={backToPeople(request)} action={action}>
      <section class="panel">
        <Facts
          of={{
            [t('person.address')]: user.email,
            [t('people.state')]: (
              <>
                <State of={user.state} /> {user.locked && <State of="locked" />}
              </>
            ),
            [t('people.factor')]: user.hasFactor ? t('people.hasFactor') : t('people.noFactor'),
            [t('person.joined')]: <Time at={user.joinedAt} />,
            [t('person.id')]: <code>{user.id}</code>,
          }}
        />
      </section>
      {held}
      {rights}
      {isSelf ? (
        <Panel
          title={t('person.selfTitle')}
          lead={t.rich('person.selfLead', { link: (text) => <Link to="/account">{text}</Link> })}
        />
      ) : (
        <>
          <Recovery {...user} warning={await resetWarning(request, user.id)} />
          <Membership {...user} />
        </>
      )}
    </Console>
  );
}

const back = (request: RequestContext, done: Done | Message): PageResult =>
  finish(request, `/people/${idFromPath(request)}`, done);

export const routes: Route[] = [
  consolePage(getUser, '/people/:id', show),
  consoleForm(grantRole, '/people/:id/roles', show, async (request, { role = '', expiresAt }) => {
    await grantRole(request.context, { id: idFromPath(request), role, expiresAt: trimOrUndefined(expiresAt) });
    return back(request, 'saved');
  }),
  consoleForm(withdrawRole, '/people/:id/roles/withdraw', show, async (request, { withdrawn = '' }) => {
    await withdrawRole(request.context, { id: idFromPath(request), role: withdrawn });
    return back(request, 'saved');
  }),
  consoleForm(setUserState, '/people/:id/state', show, async (request, { state }) => {
    await setUserState(request.context, { id: idFromPath(request), state: oneOf(['active', 'disabled'], state) });
    return back(request, 'saved');
  }),
  consoleForm(unlockUser, '/people/:id/unlock', show, async (request) => {
    await unlockUser(request.context, { id: idFromPath(request) });
    return back(request, messages('done.unlocked'));
  }),
  consoleForm(resetPassword, '/people/:id/password', show, async (request, { password = '' }) => {
    await resetPassword(request.context, { id: idFromPath(request), password });
    return back(request, messages('done.password'));
  }),
  consoleForm(resetFactors, '/people/:id/factors', show, async (request) => {
    await resetFactors(request.context, { id: idFromPath(request) });
    return back(request, messages('done.factors'));
  }),
  consoleForm(endUserSessions, '/people/:id/sessions', show, async (request) => {
    await endUserSessions(request.context, { id: idFromPath(request) });
    return back(request, messages('done.sessions'));
  }),
  consoleForm(removeUser, '/people/:id/remove', show, async (request) => {
    await removeUser(request.context, { id: idFromPath(request) });
    return finish(request, '/people', messages('done.removed'));
  }),
];
