import { listAlertRules } from '../../access/alerts/manage.js';
import { type CommandSpec, logOption } from '../command.js';
import { allPages, asOperator } from '../operator.js';
import { listing } from '../output.js';

export const alertList: CommandSpec<{ log: string }> = {
  name: 'alert list',
  summary: 'List a log’s alert rules.',
  options: [logOption],
  async run(input) {
    const rules = await asOperator({ ...input, tenant: input.log }, (context) => allPages(context, listAlertRules));
    return listing(
      rules.sort((a, b) => a.createdAt.getTime() - b.createdAt.getTime()),
      {
        ID: ({ id }) => id,
        STATE: ({ enabled }) => (enabled ? 'on' : 'paused'),
        SEVERITY: ({ events }) => events.minSeverity,
        ACTIONS: ({ events }) => events.actions.join(',') || 'any',
        OUTCOMES: ({ events }) => events.outcomes.join(',') || 'any',
        TO: ({ destination }) => `${destination.type} ${destination.to}`,
        NAME: ({ name }) => name,
      },
    );
  },
};
