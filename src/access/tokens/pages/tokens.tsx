import { accountNames, roleOptions } from '../../../identity/accounts/pages/person-parts.js';
import { Select } from '../../../web/pages/choices.js';
import { Table, Time } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage, finish, idFromPath } from '../../../web/pages/console.js';
import { Link, LinkButton, listOr, OperationPanel, State } from '../../../web/pages/console-components.js';
import { Facts, timeOr } from '../../../web/pages/facts.js';
import { oneOf } from '../../../web/pages/form-values.js';
import { Button, Confirm, Field, Form } from '../../../web/pages/forms.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { Pager, requestedPage } from '../../../web/pages/pager.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../../web/route.js';
import { createToken } from '../machine-tokens.js';
import { getToken, listTokens, revokeToken, rotateToken, setTokenState } from '../manage.js';
import { messages } from '../messages.js';
import { listenerSchema, type TokenView } from '../schemas.js';
import {
  parseOverlap,
  parseSettings,
  parseState,
  RotateForm,
  Secret,
  SettingsFields,
  StateForm,
  SuspendedNotice,
} from './components.js';

/** Returns a function that says as whom one of these tokens acts. */
async function bindingsOf(
  request: RequestContext,
  tokens: TokenView[],
): Promise<(token: TokenView) => Markup | string> {
  const t = translatorFor(request, messages);
  const ownerIds = tokens.flatMap(({ ownerId }) => ownerId ?? []);
  const names = await accountNames(request, ownerIds);
  return ({ role, ownerId, kind }) => {
    if (!ownerId) return t('token.actsAsRole', { role: role ?? '' });
    const owner = names[ownerId];
    const text = owner ? t('token.actsAsNamed', { owner, kind }) : t('token.actsAsOwner', { kind });
    return <Link to={`/people/${ownerId}`}>{text}</Link>;
  };
}

async function list(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const ownerId = request.url.searchParams.get('owner') ?? undefined;
  const { items, next } = await listTokens(request.context, { ownerId, order: 'name', ...requestedPage(request) });
  const describeBinding = await bindingsOf(request, items);
  return (
    <Console
      title={ownerId ? t('list.ownerTitle') : t('list.title')}
      lead={t('list.lead')}
      back={ownerId ? { label: t('list.title'), path: '/tokens' } : undefined}
      action={
        <LinkButton to="/tokens/new" needs={createToken}>
          {t('create.title')}
        </LinkButton>
      }
    >
      <section class="panel">
        <Table
          rows={items}
          empty={ownerId ? t('list.ownerEmpty') : t('list.empty')}
          columns={{
            [t('list.token')]: ({ id, name }) => <Link to={`/tokens/${id}`}>{name}</Link>,
            [t('token.actsAs')]: describeBinding,
            [t('token.state')]: ({ state }) => <State of={state} />,
            [t('token.expires')]: ({ expiresAt }) => timeOr(expiresAt, t('token.neverExpires')),
            [t('token.lastUsed')]: ({ lastUsedAt }) => timeOr(lastUsedAt, t('token.neverUsed')),
          }}
        />
        <Pager path="/tokens" next={next} />
      </section>
    </Console>
  );
}

async function newTokenPage(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const roles = await roleOptions(request);
  return (
    <Console title={t('create.title')} lead={t('create.lead')} back={{ label: t('list.title'), path: '/tokens' }}>
      <section class="panel">
        <Form action="/tokens/new">
          <Field name="name" label={t('token.name')} maxlength={100} autocomplete="off" />
          <Select name="role" label={t('create.role')} options={roles} value="member" />
          <Select
            name="listener"
            label={t('token.listener')}
            options={{ public: t('listener.public'), admin: t('listener.admin') }}
          />
          <SettingsFields />
          <Button>{t('create.submit')}</Button>
        </Form>
      </section>
    </Console>
  );
}

async function show(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const token = await getToken(request.context, { id: idFromPath(request) });
  const describeBinding = await bindingsOf(request, [token]);
  const { id, state, kind } = token;
  const isActive = state === 'active' || state === 'suspended';
  // Only its owner may rotate or reactivate a personal token.
  const isReissuable = kind !== 'personal' && state !== 'expired';
  return (
    <Console title={token.name} back={{ label: t('list.title'), path: '/tokens' }}>
      {token.state === 'suspended' && <SuspendedNotice />}
      <section class="panel">
        <Facts
          of={{
            [t('token.state')]: <State of={state} />,
            [t('token.actsAs')]: describeBinding(token),
            [t('token.listener')]: t(`listener.${token.listener}`),
            [t('token.prefix')]: <code>{token.prefix}</code>,
            [t('token.permissions')]: listOr(token.permissions, t('token.allPermissions')),
            [t('token.networks')]: listOr(token.networks, t('token.anyNetwork')),
            [t('token.created')]: <Time at={token.createdAt} />,
            [t('token.expires')]: timeOr(token.expiresAt, t('token.neverExpires')),
            [t('token.lastUsed')]: timeOr(token.lastUsedAt, t('token.neverUsed')),
            [t('token.id')]: <code>{id}</code>,
          }}
        />
      </section>
      {isReissuable && (
        <OperationPanel needs={rotateToken} title={t('rotate.label')} lead={t('rotate.lead')}>
          <RotateForm id={id} />
        </OperationPanel>
      )}
      {(isActive || isReissuable) && (
        <OperationPanel
          needs={setTokenState}
          title={isActive ? t('deactivate.label') : t('reactivate.label')}
          lead={isActive ? t('deactivate.lead') : t('reactivate.lead')}
          action={<StateForm id={id} isActive={isActive} />}
        />
      )}
      <OperationPanel
        needs={revokeToken}
        title={t('revoke.title')}
        lead={t('revoke.lead')}
        action={
          <Confirm action={`/tokens/${id}/revoke`} label={t('revoke.label')} confirm={t('revoke.confirm')}>
            {t('revoke.warning')}
          </Confirm>
        }
      />
    </Console>
  );
}

export const routes: Route[] = [
  consolePage(listTokens, '/tokens', list),
  consolePage(createToken, '/tokens/new', newTokenPage),
  consolePage(getToken, '/tokens/:id', show),
  consoleForm(createToken, '/tokens/new', newTokenPage, async ({ context }, fields) => {
    const binding = { role: fields.role ?? '', listener: oneOf(listenerSchema.options, fields.listener) };
    return <Secret {...(await createToken(context, { ...parseSettings(fields), ...binding }))} />;
  }),
  consoleForm(rotateToken, '/tokens/:id/rotate', show, async (request, fields) => (
    <Secret {...(await rotateToken(request.context, { id: idFromPath(request), ...parseOverlap(fields) }))} />
  )),
  consoleForm(setTokenState, '/tokens/:id/state', show, async (request, fields) => {
    const { id } = await setTokenState(request.context, { id: idFromPath(request), state: parseState(fields) });
    return finish(request, `/tokens/${id}`, 'saved');
  }),
  consoleForm(revokeToken, '/tokens/:id/revoke', show, async (request) => {
    await revokeToken(request.context, { id: idFromPath(request) });
    return finish(request, '/tokens', 'revoked');
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.tokens'),
    path: '/tokens',
    listeners: onAdmin,
    permission: 'admin.tokens:read',
    section: 'access',
    position: 150,
  },
];
