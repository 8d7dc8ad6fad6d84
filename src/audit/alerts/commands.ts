import { Argument, Option } from 'commander';
import { type CommandSpec, logOption, repeatable, required } from '../../kernel/commands/command.js';
import { listCommand, operationCommand } from '../../kernel/commands/operation-command.js';
import { lines, type Result } from '../../kernel/commands/output.js';
import { OperatorError } from '../../platform/operator-error.js';
import { deliveryStates, listAlertDeliveries, resendAlert, retryAlertRule } from './history.js';
import {
  createAlertRule,
  deleteAlertRule,
  listAlertRules,
  type RuleView,
  testAlertRule,
  updateAlertRule,
} from './manage.js';
import type { Rule } from './rule.js';

interface RuleOptions {
  webhook?: string;
  slack?: string;
  mail?: string;
  action?: string[];
  outcome?: Rule['events']['outcomes'];
  minSeverity?: Rule['events']['minSeverity'];
  log: string;
}

const ruleIdArgument = new Argument('<id>', 'The rule’s id, from `wardkeep alert list`.');

const ruleOptions = [
  new Option('--webhook <url>', 'Post signed JSON here.').conflicts(['slack', 'mail']),
  new Option('--slack <url>', 'Post to this Slack-style hook.').conflicts('mail'),
  new Option('--mail <address>', 'Write to this mailbox.'),
  repeatable('--action <action>', 'Only this action, such as user.create or user.*. Repeatable.'),
  repeatable('--outcome <outcome>', 'Only success, failure or denied. Repeatable.'),
  new Option(
    '--min-severity <level>',
    'info, warning or critical. Default: critical, or info with --action or --outcome.',
  ),
];

function parseDestination({ webhook, slack, mail }: RuleOptions): Rule['destination'] | undefined {
  if (webhook !== undefined) return { type: 'webhook', url: webhook };
  if (slack !== undefined) return { type: 'slack', url: slack };
  return mail === undefined ? undefined : { type: 'mail', to: mail };
}

function parseEvents({ action, outcome, minSeverity }: RuleOptions): Partial<Rule['events']> | undefined {
  return (action ?? outcome ?? minSeverity) ? { actions: action, outcomes: outcome, minSeverity } : undefined;
}

function formatSavedRule(data: { id: string; secret?: string | undefined; unknownActions: string[] }): Result {
  const warnings = data.unknownActions.map(
    (action) => `No entry can match ${action}. An app’s actions begin with "app.".`,
  );
  const secret = data.secret ? `\nIts signing secret, which cannot be shown again: ${data.secret}` : '';
  return {
    data,
    text: `Saved the alert rule ${data.id}.${secret}`,
    note: lines(...warnings, `To try it: \`wardkeep alert test ${data.id}\`.`),
  };
}

const trimmedId = ({ id }: { id: string }): { id: string } => ({ id: id.trim() });

const add: CommandSpec<RuleOptions & { name: string }> = {
  name: 'alert add',
  summary: 'Send a log’s critical events, or chosen ones, to a webhook, a Slack-style hook or a mailbox.',
  options: [required('--name <name>', 'What the rule is for.'), ...ruleOptions, logOption],
  async run(input, cli) {
    const destination = parseDestination(input);
    if (!destination) throw new OperatorError('Say where the alerts go, with --webhook, --slack or --mail.');
    const rule = { name: input.name, destination, events: parseEvents(input) };
    return formatSavedRule(await cli.asOperator((context) => createAlertRule(context, rule)));
  },
};

const update = operationCommand(updateAlertRule, {
  name: 'alert update',
  summary: 'Change, pause or resume an alert rule. A choice of events replaces the whole earlier one.',
  arguments: [ruleIdArgument],
  options: [
    new Option('--name <name>', 'What the rule is for.'),
    ...ruleOptions,
    new Option('--pause', 'Skip events until the rule is resumed.').conflicts('resume'),
    new Option('--resume', 'Send events again.'),
    logOption,
  ],
  input: (given: RuleOptions & { id: string; name?: string; pause?: true; resume?: true }) => ({
    ...trimmedId(given),
    name: given.name,
    enabled: given.pause ? false : given.resume,
    destination: parseDestination(given),
    events: parseEvents(given),
  }),
  print: formatSavedRule,
});

const runningState = (failure: RuleView['failure']): string => (failure ? `failing (${failure.lastFailure})` : 'on');

const list = listCommand(listAlertRules, {
  name: 'alert list',
  summary: 'List a log’s alert rules.',
  options: [logOption],
  compare: (a, b) => a.createdAt.getTime() - b.createdAt.getTime(),
  columns: {
    ID: ({ id }) => id,
    STATE: ({ enabled, failure }) => (enabled ? runningState(failure) : 'paused'),
    SEVERITY: ({ events }) => events.minSeverity,
    ACTIONS: ({ events }) => events.actions.join(',') || 'any',
    OUTCOMES: ({ events }) => events.outcomes.join(',') || 'any',
    TO: ({ destination }) => `${destination.type} ${destination.to}`,
    NAME: ({ name }) => name,
  },
});

const test = operationCommand(testAlertRule, {
  name: 'alert test',
  summary: 'Write an entry that the rule always sends.',
  arguments: [ruleIdArgument],
  options: [logOption],
  input: trimmedId,
  print: (_, given) => ({
    data: { ...trimmedId(given), written: true },
    text: 'Wrote a test entry.',
    note: 'A running server delivers it. `wardkeep alert history` shows how that went.',
  }),
});

const remove = operationCommand(deleteAlertRule, {
  name: 'alert delete',
  summary: 'Delete an alert rule. What it has not yet delivered is dropped.',
  arguments: [ruleIdArgument],
  options: [logOption],
  input: trimmedId,
  print: (_, { id }) => ({ data: { id: id.trim(), deleted: true }, text: `Deleted the alert rule ${id.trim()}.` }),
});

const history = listCommand(listAlertDeliveries, {
  name: 'alert history',
  summary: 'List the deliveries of the last ten days, newest first.',
  options: [
    new Option('--rule <id>', 'Only this rule’s.'),
    new Option('--state <state>', 'Only those in this state.').choices(deliveryStates),
    logOption,
  ],
  input: ({ rule, state }: { rule?: string; state?: (typeof deliveryStates)[number] }) => ({ ruleId: rule, state }),
  columns: {
    ID: ({ id }) => id,
    QUEUED: ({ createdAt }) => createdAt.toISOString(),
    ENTRY: ({ position }) => String(position),
    ACTION: ({ action }) => action,
    STATE: ({ state }) => state,
    ATTEMPTS: ({ attempts }) => String(attempts),
    FAILURE: ({ lastFailure }) => lastFailure ?? '',
  },
});

const resend = operationCommand(resendAlert, {
  name: 'alert resend',
  summary: 'Send an alert once more.',
  arguments: [new Argument('<id>', 'The delivery’s id, from `wardkeep alert history`.')],
  options: [logOption],
  input: trimmedId,
  print: ({ id }) => `Queued the delivery ${id}.`,
});

const retry = operationCommand(retryAlertRule, {
  name: 'alert retry',
  summary: 'Try a rule’s undelivered alerts again now.',
  arguments: [ruleIdArgument],
  options: [logOption],
  input: trimmedId,
  print: ({ retried }) => `Alerts queued again: ${retried}.`,
});

export const commands: CommandSpec[] = [add, update, list, test, remove, history, resend, retry];
