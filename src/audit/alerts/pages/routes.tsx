import type { Context } from '../../../kernel/context.js';
import type { Requirement } from '../../../kernel/requirement.js';
import { invalidField } from '../../../platform/input-errors.js';
import type { Message } from '../../../platform/messages/catalogue.js';
import { Problem } from '../../../platform/problem.js';
import { Allowed } from '../../../web/pages/allowed.js';
import { CopyButton, Panel, Time } from '../../../web/pages/components.js';
import { Console, consoleForm, consolePage, type Done, finish, idFromPath } from '../../../web/pages/console.js';
import { OperationPanel } from '../../../web/pages/console-components.js';
import { Facts } from '../../../web/pages/facts.js';
import { trimOrUndefined } from '../../../web/pages/form-values.js';
import { Button, Confirm, Form } from '../../../web/pages/forms.js';
import type { MenuItem } from '../../../web/pages/navigation.js';
import type { PageResult } from '../../../web/pages/page.js';
import type { Fields } from '../../../web/pages/page-state.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../../web/route.js';
import { resendAlert, retryAlertRule } from '../history.js';
import {
  createAlertRule,
  deleteAlertRule,
  listAlertRules,
  type RuleView,
  testAlertRule,
  updateAlertRule,
} from '../manage.js';
import { messages } from '../messages.js';
import type { Rule } from '../rule.js';
import { Failures } from './health.js';
import { alertsPage } from './lists.js';
import { Events, parseDestination, parseEvents, RuleForm } from './rule-form.js';

function newRulePage(request: RequestContext): PageResult {
  const t = translatorFor(request, messages);
  return (
    <Console title={t('create.title')} lead={t('create.lead')} back={{ label: t('list.title'), path: '/alerts' }}>
      <section class="panel">
        <RuleForm />
      </section>
    </Console>
  );
}

async function ruleFromPath({ context, params }: RequestContext): Promise<RuleView> {
  const rule = (await listAlertRules(context, {})).items.find(({ id }) => id === params.id);
  if (!rule) throw new Problem('not_found', { detail: messages('error.notFound') });
  return rule;
}

/** Undefined keeps the destination. A URL that was given for one kind of receiver is never reused for another. */
async function changedDestination(request: RequestContext, fields: Fields): Promise<Rule['destination'] | undefined> {
  if (trimOrUndefined(fields.to)) return parseDestination(fields);
  const { type } = (await ruleFromPath(request)).destination;
  if ((fields.type ?? type) !== type) throw invalidField('to', 'required', messages('input.newDestination'));
  return undefined;
}

async function rulePage(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const rule = await ruleFromPath(request);
  const { id, name, enabled, destination, failure, createdAt } = rule;
  const at = `/alerts/rules/${id}`;
  return (
    <Console title={name} back={{ label: t('list.title'), path: '/alerts' }}>
      <Failures rules={[rule]} />
      <Panel
        title={enabled ? t(failure ? 'rule.failing' : 'rule.on') : t('rule.paused')}
        action={
          <>
            <Allowed to={testAlertRule}>
              <Form action={`${at}/test`}>
                <Button tone="plain">{t('rule.test')}</Button>
              </Form>
            </Allowed>
            <Allowed to={updateAlertRule}>
              <Form action={`${at}/state`} hidden={{ enabled: String(!enabled) }}>
                <Button tone="plain">{enabled ? t('rule.pause') : t('rule.resume')}</Button>
              </Form>
            </Allowed>
            <Allowed to={deleteAlertRule}>
              <Confirm action={`${at}/delete`} label={t('delete.label')} confirm={t('delete.confirm')}>
                {t('delete.warning')}
              </Confirm>
            </Allowed>
          </>
        }
      >
        <Facts
          of={{
            [t('rule.events')]: <Events {...rule} />,
            [t('rule.sentBy')]: t(`sentBy.${destination.type}`, { to: destination.to }),
            [t('rule.created')]: <Time at={createdAt} />,
          }}
        />
      </Panel>
      <OperationPanel needs={updateAlertRule} title={t('rule.change')}>
        <RuleForm rule={rule} />
      </OperationPanel>
    </Console>
  );
}

function saved(request: RequestContext, { secret }: { secret?: string | undefined }): PageResult {
  const t = translatorFor(request, messages);
  if (!secret) return finish(request, '/alerts', 'saved');
  return (
    <Console title={t('secret.saved')} back={{ label: t('list.title'), path: '/alerts' }}>
      <Panel
        title={t('secret.title')}
        lead={t('secret.lead')}
        action={<CopyButton text={secret}>{t('secret.copy')}</CopyButton>}
      >
        <code class="block">{secret}</code>
      </Panel>
    </Console>
  );
}

/** A button that calls an operation on the id in its path. */
function buttonRoute(
  act: Requirement & ((context: Context, input: { id: string }) => Promise<unknown>),
  path: `/${string}`,
  done: Done | Message,
): Route {
  return consoleForm(act, path, alertsPage, async (request) => {
    await act(request.context, { id: idFromPath(request) });
    return finish(request, '/alerts', done);
  });
}

export const routes: Route[] = [
  consolePage(listAlertRules, '/alerts', alertsPage),
  consolePage({ ...createAlertRule, freshness: 'any' }, '/alerts/new', newRulePage),
  consolePage(listAlertRules, '/alerts/rules/:id', rulePage),
  consoleForm(createAlertRule, '/alerts/rules', newRulePage, async (request, fields) => {
    const rule = { name: fields.name ?? '', destination: parseDestination(fields), events: parseEvents(fields) };
    return saved(request, await createAlertRule(request.context, { ...rule, onlyKnownActions: true }));
  }),
  consoleForm(updateAlertRule, '/alerts/rules/:id', rulePage, async (request, fields) => {
    const destination = await changedDestination(request, fields);
    const change = { id: idFromPath(request), name: fields.name, destination, events: parseEvents(fields) };
    return saved(request, await updateAlertRule(request.context, { ...change, onlyKnownActions: true }));
  }),
  consoleForm(updateAlertRule, '/alerts/rules/:id/state', rulePage, async (request, { enabled }) =>
    saved(request, await updateAlertRule(request.context, { id: idFromPath(request), enabled: enabled === 'true' })),
  ),
  buttonRoute(testAlertRule, '/alerts/rules/:id/test', messages('done.tested')),
  buttonRoute(retryAlertRule, '/alerts/rules/:id/retry', messages('done.retried')),
  buttonRoute(deleteAlertRule, '/alerts/rules/:id/delete', 'deleted'),
  buttonRoute(resendAlert, '/alerts/deliveries/:id/resend', messages('done.resent')),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.alerts'),
    path: '/alerts',
    listeners: onAdmin,
    permission: 'admin.alerts:read',
    section: 'oversight',
    position: 320,
  },
];
