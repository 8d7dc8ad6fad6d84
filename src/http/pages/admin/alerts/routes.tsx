import { resendAlert } from '../../../../access/alerts/history.js';
import {
  createAlertRule,
  deleteAlertRule,
  listAlertRules,
  testAlertRule,
  updateAlertRule,
} from '../../../../access/alerts/manage.js';
import type { Requirement } from '../../../../access/requirement.js';
import { Problem } from '../../../../base/problem.js';
import type { Context } from '../../../../context/context.js';
import { redirect } from '../../../reply.js';
import { onAdmin, type Route, type Visit } from '../../../route.js';
import { Allowed } from '../../kit/allowed.js';
import { Panel, Time } from '../../kit/components.js';
import { Facts } from '../../kit/facts.js';
import { Button, Confirm, Form } from '../../kit/forms.js';
import { Shell } from '../../kit/layouts.js';
import { form, page, type Shown } from '../../kit/page.js';
import { alertsPage, type outcomes } from './lists.js';
import { describeEvents, destinationIn, destinationNames, eventsIn, RuleForm } from './rule-form.js';

const placement = { listeners: onAdmin, rate: 'api' } as const;
const back = { label: 'Alerts', path: '/alerts' };

const newRulePage = (): Shown => (
  <Shell title="Add a rule" lead="It sends what happens from now on." back={back}>
    <section class="panel">
      <RuleForm />
    </section>
  </Shell>
);

async function rulePage({ context, params }: Visit): Promise<Shown> {
  const rule = (await listAlertRules(context, {})).items.find(({ id }) => id === params.id);
  if (!rule) throw new Problem('not_found', { detail: 'There is no such alert rule.' });
  const { id, name, enabled, destination, events, createdAt } = rule;
  const at = `/alerts/rules/${id}`;
  return (
    <Shell title={name} back={back}>
      <Panel
        title={enabled ? 'On' : 'Paused'}
        action={
          <>
            <Allowed to={testAlertRule}>
              <Form action={`${at}/test`}>
                <Button tone="plain">Send a test</Button>
              </Form>
            </Allowed>
            <Allowed to={updateAlertRule}>
              <Form action={`${at}/state`} hidden={{ enabled: String(!enabled) }}>
                <Button tone="plain">{enabled ? 'Pause' : 'Resume'}</Button>
              </Form>
            </Allowed>
            <Allowed to={deleteAlertRule}>
              <Confirm action={`${at}/delete`} label="Delete" confirm="Delete the rule">
                What it has not yet delivered is dropped.
              </Confirm>
            </Allowed>
          </>
        }
      >
        <Facts
          of={{
            Events: describeEvents(events),
            'Sent by': `${destinationNames[destination.type]} to ${destination.to}`,
            Added: <Time at={createdAt} />,
          }}
        />
      </Panel>
      <Allowed to={updateAlertRule}>
        <Panel title="Change">
          <RuleForm rule={rule} />
        </Panel>
      </Allowed>
    </Shell>
  );
}

function saved({ root }: Visit, { secret }: { secret?: string | undefined }): Shown {
  if (!secret) return redirect(`${root}/alerts?done=saved`);
  return (
    <Shell title="The rule has been saved" back={back}>
      <Panel
        title="Its signing secret"
        lead="Give it to the receiver, to check deliveries by the Standard Webhooks convention. It is shown only now."
        action={
          <button type="button" class="button plain" data-copy={secret} hidden>
            Copy
          </button>
        }
      >
        <code class="block">{secret}</code>
      </Panel>
    </Shell>
  );
}

/** A button that calls an operation on the id in its path. */
function button(
  act: Requirement & ((context: Context, input: { id: string }) => Promise<unknown>),
  at: `POST /${string}`,
  done: keyof typeof outcomes,
): Route {
  return form(act, {
    ...placement,
    at,
    async submit({ context, params: { id = '' }, root }) {
      await act(context, { id });
      return redirect(`${root}/alerts?done=${done}`);
    },
    again: alertsPage,
  });
}

export const alertPages: Route[] = [
  page(listAlertRules, { ...placement, at: 'GET /alerts', show: alertsPage }),
  page({ ...createAlertRule, freshness: 'any' }, { ...placement, at: 'GET /alerts/new', show: newRulePage }),
  page(listAlertRules, { ...placement, at: 'GET /alerts/rules/:id', show: rulePage }),
  form(createAlertRule, {
    ...placement,
    at: 'POST /alerts/rules',
    async submit(visit, fields) {
      const rule = { name: fields.name ?? '', destination: destinationIn(fields), events: eventsIn(fields) };
      return saved(visit, await createAlertRule(visit.context, rule));
    },
    again: newRulePage,
  }),
  form(updateAlertRule, {
    ...placement,
    at: 'POST /alerts/rules/:id',
    async submit(visit, fields) {
      const destination = fields.to?.trim() ? destinationIn(fields) : undefined;
      const change = { id: visit.params.id ?? '', name: fields.name, destination, events: eventsIn(fields) };
      return saved(visit, await updateAlertRule(visit.context, change));
    },
    again: rulePage,
  }),
  form(updateAlertRule, {
    ...placement,
    at: 'POST /alerts/rules/:id/state',
    submit: async (visit, { enabled }) =>
      saved(visit, await updateAlertRule(visit.context, { id: visit.params.id ?? '', enabled: enabled === 'true' })),
  }),
  button(testAlertRule, 'POST /alerts/rules/:id/test', 'tested'),
  button(deleteAlertRule, 'POST /alerts/rules/:id/delete', 'deleted'),
  button(resendAlert, 'POST /alerts/deliveries/:id/resend', 'resent'),
];
