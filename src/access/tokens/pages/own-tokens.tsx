import { compareNames } from '../../../kernel/names/text.js';
import { Problem } from '../../../platform/problem.js';
import { Badge, Panel, Table } from '../../../web/pages/components.js';
import { Facts, timeOr } from '../../../web/pages/facts.js';
import { Button, Confirm, Field, Form } from '../../../web/pages/forms.js';
import { Shell } from '../../../web/pages/layouts.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { redirect } from '../../../web/reply.js';
import { onPublic, type RequestContext, type Route } from '../../../web/route.js';
import { messages } from '../messages.js';
import { createOwnToken, listOwnTokens, revokeOwnToken, rotateOwnToken, setOwnTokenState } from '../own-tokens.js';
import type { TokenView } from '../schemas.js';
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

const tones = { active: 'success', deactivated: 'warning', suspended: 'warning', expired: 'neutral' } as const;

function TokenState({ state }: TokenView): Markup {
  const t = useTranslator(messages);
  return <Badge tone={tones[state]}>{t(`state.${state}`)}</Badge>;
}

async function overview({ context, locale, root }: RequestContext): Promise<PageResult> {
  const t = translatorFor({ locale }, messages);
  const { items } = await listOwnTokens(context, {});
  return (
    <Shell title={t('own.title')} lead={t('own.lead')}>
      <Panel title={t('list.title')}>
        <Table
          rows={items.toSorted((one, other) => compareNames(one.name, other.name))}
          empty={t('own.empty')}
          columns={{
            [t('token.name')]: ({ name }) => name,
            [t('token.state')]: (token) => <TokenState {...token} />,
            [t('token.expires')]: ({ expiresAt }) => timeOr(expiresAt, t('token.neverExpires')),
            [t('token.lastUsed')]: ({ lastUsedAt }) => timeOr(lastUsedAt, t('token.neverUsed')),
            Actions: ({ id, name }) => (
              <a class="button plain" href={`${root}/tokens/${id}`} aria-label={t('own.manageNamed', { name })}>
                {t('own.manage')}
              </a>
            ),
          }}
        />
      </Panel>
      <Panel title={t('create.title')} lead={t('own.createLead')}>
        <Form action="/tokens">
          <Field name="name" label={t('token.name')} maxlength={100} autocomplete="off" />
          <SettingsFields />
          <Button>{t('create.submit')}</Button>
        </Form>
      </Panel>
    </Shell>
  );
}

function TokenActions({ id, state }: TokenView): Markup {
  const t = useTranslator(messages);
  const isActive = state !== 'deactivated';
  return (
    <>
      <Panel title={t('rotate.label')} lead={t('rotate.lead')}>
        <RotateForm id={id} />
      </Panel>
      <Panel
        title={isActive ? t('deactivate.label') : t('reactivate.label')}
        lead={isActive ? t('own.deactivateLead') : t('reactivate.lead')}
        action={<StateForm id={id} isActive={isActive} />}
      />
    </>
  );
}

async function details({ context, locale, params }: RequestContext): Promise<PageResult> {
  const t = translatorFor({ locale }, messages);
  const token = (await listOwnTokens(context, {})).items.find(({ id }) => id === params.id);
  if (!token) throw new Problem('not_found');
  return (
    <Shell title={token.name}>
      <Panel title={t('own.settings')}>
        <Facts
          of={{
            [t('token.state')]: <TokenState {...token} />,
            [t('token.prefix')]: <code>{token.prefix}</code>,
            [t('token.permissions')]: token.permissions?.join(', ') ?? t('own.allPermissions'),
            [t('token.networks')]: token.networks?.join(', ') ?? t('token.anyNetwork'),
            [t('token.expires')]: timeOr(token.expiresAt, t('token.neverExpires')),
          }}
        />
      </Panel>
      {token.state === 'suspended' && <SuspendedNotice />}
      {token.state !== 'expired' && <TokenActions {...token} />}
      <Panel
        title={t('revoke.title')}
        lead={t('revoke.lead')}
        action={
          <Confirm action={`/tokens/${token.id}/revoke`} label={t('revoke.label')} confirm={t('revoke.confirm')}>
            {t('revoke.warning')}
          </Confirm>
        }
      />
    </Shell>
  );
}

const own = { listeners: onPublic, rate: 'api' } as const;

export const routes: Route[] = [
  page(listOwnTokens, { ...own, at: 'GET /tokens', show: overview }),
  page(listOwnTokens, { ...own, at: 'GET /tokens/:id', show: details }),
  form(createOwnToken, {
    ...own,
    at: 'POST /tokens',
    submit: async ({ context }, fields) => <Secret {...(await createOwnToken(context, parseSettings(fields)))} />,
    again: overview,
  }),
  form(rotateOwnToken, {
    ...own,
    at: 'POST /tokens/:id/rotate',
    submit: async ({ context, params: { id = '' } }, fields) => (
      <Secret {...(await rotateOwnToken(context, { id, ...parseOverlap(fields) }))} />
    ),
    again: details,
  }),
  form(setOwnTokenState, {
    ...own,
    at: 'POST /tokens/:id/state',
    async submit({ context, root, params: { id = '' } }, fields) {
      await setOwnTokenState(context, { id, state: parseState(fields) });
      return redirect(`${root}/tokens`);
    },
  }),
  form(revokeOwnToken, {
    ...own,
    at: 'POST /tokens/:id/revoke',
    async submit({ context, root, params: { id = '' } }) {
      await revokeOwnToken(context, { id });
      return redirect(`${root}/tokens`);
    },
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.ownTokens'),
    path: '/tokens',
    listeners: onPublic,
    permission: 'own-account',
    position: 630,
  },
];
