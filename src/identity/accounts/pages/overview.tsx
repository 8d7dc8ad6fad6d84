import { Badge, Notice, Panel, Table, Time } from '../../../web/pages/components.js';
import { Button, Confirm, Form } from '../../../web/pages/forms.js';
import { Shell } from '../../../web/pages/layouts.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import { anyone, form, type PageResult, page } from '../../../web/pages/page.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import { type Reply, redirect } from '../../../web/reply.js';
import { onBoth, onPublic, type RequestContext, type Route } from '../../../web/route.js';
import type { EnrollableKind } from '../../factors/kinds.js';
import { listOwnFactors } from '../../factors/own-factors.js';
import { enrolmentPaths } from '../../factors/pages/card.js';
import { factorName } from '../../factors/pages/factor-name.js';
import { describeSession } from '../../sessions/describe.js';
import { endOtherSessions, endOwnSession, listOwnSessions } from '../../sessions/own-sessions.js';
import { identitiesPanel } from '../../sso/pages/identities.js';
import { whoAmI } from '../me.js';
import { messages } from '../messages.js';
import { activityPanel } from './activity.js';
import { deviceName } from './device.js';

/** The values of `?done=` that the account page confirms. */
const outcomes = [
  'password',
  'name',
  'language',
  'link',
  'address',
  'linked',
  'unlinked',
  'session',
  'sessions',
  'factor',
  'renamed',
  'removed',
] as const;

type Outcome = (typeof outcomes)[number];

export const accountAfter = (root: string, done: Outcome): string => `${root}/account?done=${done}`;

export const backToAccount = ({ root }: RequestContext, done: Outcome): Reply => redirect(accountAfter(root, done));

const afterEnrolling = (root: string): URLSearchParams => new URLSearchParams({ next: accountAfter(root, 'factor') });

type FactorsProps = Awaited<ReturnType<typeof listOwnFactors>> & { canEnrol: EnrollableKind[] };

function Factors({ items, recoveryCodesLeft, canEnrol }: FactorsProps): Markup {
  const t = useTranslator(messages);
  const { root, locale } = usePage();
  const next = afterEnrolling(root);
  return (
    <>
      <Panel
        title={t('factors.title')}
        lead={t('factors.lead')}
        action={canEnrol.map((kind) => (
          <a class="button plain" href={`${root}${enrolmentPaths[kind]}?${next}`}>
            {t(`factors.add.${kind}`)}
          </a>
        ))}
      >
        <Table
          rows={items.map((factor) => ({ ...factor, name: factorName(factor, locale) }))}
          empty={t('factors.empty')}
          columns={{
            [t('factors.name')]: ({ name }) => name,
            [t('factors.kind')]: ({ kind }) => t('factors.kindName', { kind }),
            [t('factors.added')]: ({ createdAt }) => <Time at={createdAt} />,
            [t('factors.lastUsed')]: ({ lastUsedAt }) =>
              lastUsedAt ? <Time at={lastUsedAt} /> : t('factors.neverUsed'),
            Actions: ({ id, name }) => (
              <a
                class="button plain"
                href={`${root}/account/factors/${id}`}
                aria-label={t('factors.manageNamed', { name })}
              >
                {t('factors.manage')}
              </a>
            ),
          }}
        />
      </Panel>
      {items.length > 0 && (
        <Panel
          title={t('recoveryCodes.title')}
          lead={
            <>
              {t('recoveryCodes.lead')}{' '}
              <Badge tone={recoveryCodesLeft > 2 ? 'neutral' : 'warning'}>
                {t('recoveryCodes.left', { count: recoveryCodesLeft })}
              </Badge>
            </>
          }
          action={
            <Confirm
              action="/account/recovery-codes"
              label={t('recoveryCodes.renew')}
              confirm={t('recoveryCodes.confirm')}
            >
              {t('recoveryCodes.warning')}
            </Confirm>
          }
        />
      )}
    </>
  );
}

function Sessions({ items, next }: Awaited<ReturnType<typeof listOwnSessions>>): Markup {
  const t = useTranslator(messages);
  return (
    <Panel
      title={t('sessions.title')}
      lead={next ? t('sessions.leadPartial', { count: items.length }) : t('sessions.lead')}
      action={
        items.length > 1 && (
          <Confirm
            action="/account/sessions/end-others"
            label={t('sessions.endOthers')}
            confirm={t('sessions.endOthersConfirm')}
          >
            {t('sessions.endOthersWarning')}
          </Confirm>
        )
      }
    >
      <Table
        rows={items.toSorted((a, b) => Number(b.current) - Number(a.current) || +b.lastSeenAt - +a.lastSeenAt)}
        empty={t('sessions.empty')}
        columns={{
          [t('sessions.device')]: ({ userAgent, listener }) => (
            <>
              {deviceName(t, userAgent)} {listener === 'admin' && <Badge>{t('sessions.adminConsole')}</Badge>}
            </>
          ),
          [t('sessions.address')]: ({ address }) => address,
          [t('sessions.lastActive')]: ({ lastSeenAt }) => <Time at={lastSeenAt} />,
          Actions: ({ id, current }) =>
            current ? (
              <Badge tone="success">{t('sessions.current')}</Badge>
            ) : (
              <Form action="/account/sessions/end" hidden={{ id }}>
                <Button tone="plain">{t('sessions.end')}</Button>
              </Form>
            ),
        }}
      />
    </Panel>
  );
}

export async function accountOverview(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context, url, root } = request;
  const { name, email, tenant, roles } = await whoAmI(context, {});
  const factors = await listOwnFactors(context, {});
  const { canEnrol, hasPassword } = await describeSession(context, {});
  const [preferredKind] = canEnrol;
  const sessions = await listOwnSessions(context, { limit: 200 });
  const done = outcomes.find((key) => key === url.searchParams.get('done'));
  return (
    <Shell title={t('account.title')}>
      {done && <Notice tone="success">{t(`outcome.${done}`)}</Notice>}
      {factors.items.length === 0 && preferredKind && (
        <Notice tone="warning">
          {t.rich('account.noFactor', {
            link: (text) => <a href={`${root}${enrolmentPaths[preferredKind]}?${afterEnrolling(root)}`}>{text}</a>,
          })}
        </Notice>
      )}
      <Panel
        title={name || email}
        lead={t('account.summary', { address: email || t('account.noAddress'), count: roles.length, roles, tenant })}
        action={
          <>
            <a class="button plain" href={`${root}/account/profile`}>
              {t('account.editProfile')}
            </a>
            {hasPassword && (
              <a class="button plain" href={`${root}/account/password`}>
                {t('account.changePassword')}
              </a>
            )}
          </>
        }
      />
      <Factors {...factors} canEnrol={canEnrol} />
      {await identitiesPanel(request)}
      <Sessions {...sessions} />
      {await activityPanel(request)}
    </Shell>
  );
}

const own = { listeners: onBoth, rate: 'api' } as const;

export const routes: Route[] = [
  page(anyone, {
    listeners: onPublic,
    at: 'GET /',
    rate: 'none',
    show: ({ root }) => redirect(`${root}/account`, 302),
  }),
  page(listOwnSessions, { ...own, at: 'GET /account', show: accountOverview }),
  form(endOwnSession, {
    ...own,
    at: 'POST /account/sessions/end',
    async submit(request, { id = '' }) {
      await endOwnSession(request.context, { id });
      return backToAccount(request, 'session');
    },
    again: accountOverview,
  }),
  form(endOtherSessions, {
    ...own,
    at: 'POST /account/sessions/end-others',
    async submit(request) {
      await endOtherSessions(request.context, {});
      return backToAccount(request, 'sessions');
    },
  }),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.account'),
    path: '/account',
    listeners: onBoth,
    permission: 'own-account',
    section: 'you',
    position: 610,
  },
];
