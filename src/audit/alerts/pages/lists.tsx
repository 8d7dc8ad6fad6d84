import { Allowed, isPermitted } from '../../../web/pages/allowed.js';
import { Badge, Panel, Table, Time } from '../../../web/pages/components.js';
import { Console } from '../../../web/pages/console.js';
import { LinkButton } from '../../../web/pages/console-components.js';
import { timeOr } from '../../../web/pages/facts.js';
import { Button, Form } from '../../../web/pages/forms.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { Pager, requestedPage } from '../../../web/pages/pager.js';
import { translatorFor } from '../../../web/pages/translate.js';
import type { RequestContext } from '../../../web/route.js';
import { listCheckpointPublications } from '../../witnesses/publish.js';
import { listAlertDeliveries, resendAlert } from '../history.js';
import { createAlertRule, listAlertRules, type RuleView } from '../manage.js';
import { messages } from '../messages.js';
import { describeFailure, Failures, RuleState } from './health.js';
import { Events } from './rule-form.js';

const tones = { waiting: 'neutral', delivered: 'success', failed: 'danger' } as const;

async function deliveries(request: RequestContext, rules: RuleView[]): Promise<Markup> {
  const t = translatorFor(request, messages);
  const { items, next } = await listAlertDeliveries(request.context, { ...requestedPage(request), limit: 20 });
  return (
    <Panel title={t('deliveries.title')} lead={t('deliveries.lead')}>
      <Table
        rows={items}
        empty={t('deliveries.empty')}
        columns={{
          [t('deliveries.event')]: ({ action, position }) => (
            <a href={`${request.root}/audit/entries/${position}`}>{action}</a>
          ),
          [t('deliveries.rule')]: ({ ruleId }) =>
            rules.find(({ id }) => id === ruleId)?.name ?? t('deliveries.ruleDeleted'),
          [t('list.state')]: ({ state, attempts, lastFailure }) => (
            <div>
              <Badge tone={tones[state]}>{t(`deliveryState.${state}`)}</Badge>
              {lastFailure && (
                <div class="muted">
                  {t('deliveries.attempt', { number: attempts, failure: describeFailure(lastFailure) })}
                </div>
              )}
            </div>
          ),
          [t('deliveries.when')]: ({ createdAt }) => <Time at={createdAt} />,
          Actions: ({ id, state }) =>
            state !== 'waiting' && (
              <Allowed to={resendAlert}>
                <Form action={`/alerts/deliveries/${id}/resend`}>
                  <Button tone="plain">{t('deliveries.resend')}</Button>
                </Form>
              </Allowed>
            ),
        }}
      />
      <Pager path="/alerts" next={next} />
    </Panel>
  );
}

async function publications({ context, locale }: RequestContext): Promise<Markup> {
  const t = translatorFor({ locale }, messages);
  const { items } = await listCheckpointPublications(context, {});
  return (
    <Panel title={t('checkpoints.title')} lead={t('checkpoints.lead')}>
      <Table
        rows={items}
        empty={t('checkpoints.empty')}
        columns={{
          [t('checkpoints.target')]: ({ target }) =>
            target === 'directory' ? t('checkpoints.folder') : t('checkpoints.webhook'),
          [t('checkpoints.lastPublished')]: ({ publishedAt }) => timeOr(publishedAt, t('checkpoints.never')),
          [t('checkpoints.entries')]: ({ size }) => size,
          [t('checkpoints.lastFailure')]: ({ lastFailure }) =>
            lastFailure ? <Badge tone="danger">{lastFailure}</Badge> : t('checkpoints.noFailure'),
        }}
      />
    </Panel>
  );
}

export async function alertsPage(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { context, root } = request;
  const { items } = await listAlertRules(context, {});
  return (
    <Console
      title={t('list.title')}
      lead={t('list.lead')}
      action={
        <LinkButton to="/alerts/new" needs={createAlertRule}>
          {t('create.title')}
        </LinkButton>
      }
    >
      <Failures rules={items} />
      <Panel title={t('list.rules')}>
        <Table
          rows={items}
          empty={t('list.empty')}
          columns={{
            [t('rule.name')]: ({ id, name }) => <a href={`${root}/alerts/rules/${id}`}>{name}</a>,
            [t('rule.events')]: (rule) => <Events {...rule} />,
            [t('rule.sentBy')]: ({ destination: { type, to } }) => t(`sentBy.${type}`, { to }),
            [t('list.state')]: (rule) => <RuleState {...rule} />,
          }}
        />
      </Panel>
      {await deliveries(request, items)}
      {isPermitted(request, listCheckpointPublications) && (await publications(request))}
    </Console>
  );
}
