import type { z } from 'zod';
import { leafSchema } from '../../../kernel/audit-log/leaf.js';
import { validate } from '../../../kernel/operation.js';
import type { Locale } from '../../../platform/messages/locale.js';
import { Checkboxes, checkedValues, Radios, Select } from '../../../web/pages/choices.js';
import { errorAt } from '../../../web/pages/field-notes.js';
import { splitWords } from '../../../web/pages/form-values.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { type Fields, type Markup, usePage } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import type { RuleView } from '../manage.js';
import { messages } from '../messages.js';
import { destinationSchema, eventsSchema, withDefaultSeverity } from '../rule.js';

export const parseDestination = ({ type, to }: Fields): z.output<typeof destinationSchema> =>
  validate(destinationSchema, type === 'mail' ? { type, to } : { type, url: to?.trim() });

export const parseEvents = (fields: Fields): z.output<typeof eventsSchema> =>
  validate(eventsSchema, {
    actions: splitWords(fields.actions) ?? [],
    outcomes: checkedValues(fields, 'outcomes'),
    minSeverity: fields.minSeverity === 'default' ? undefined : fields.minSeverity,
  });

function describeEvents({ actions, outcomes, minSeverity = 'critical' }: RuleView['events'], locale: Locale): string {
  const t = translatorFor({ locale }, messages);
  const severity = minSeverity === 'info' ? '' : t(`minSeverity.${minSeverity}`);
  const anyOutcome = new Intl.ListFormat(locale.tag, { type: 'disjunction' }).format(
    outcomes.map((outcome) => t(`outcome.${outcome}`)),
  );
  return [actions.join(', '), anyOutcome, severity].filter(Boolean).join(' · ') || t('rule.allEvents');
}

/** A rule's filters, with the reasons for which it may send less than it seems to. */
export function Events({ events, unknownActions }: RuleView): Markup {
  const t = useTranslator(messages);
  const { actions, minSeverity } = events;
  return (
    <div>
      {describeEvents(events, usePage().locale)}
      {unknownActions.length > 0 && (
        <div class="field-error">{t('rule.unknownActions', { actions: unknownActions })}</div>
      )}
      {actions.length > 0 && minSeverity !== 'info' && (
        <div class="muted">{t('rule.severityLimitsActions', { minSeverity })}</div>
      )}
    </div>
  );
}

/** A severity that equals the default is shown as the default, so that it follows a change of the other filters. */
function chosenSeverity({ minSeverity, ...filters }: RuleView['events']): string {
  return minSeverity === withDefaultSeverity(filters).minSeverity ? 'default' : minSeverity;
}

export function RuleForm({ rule }: { rule?: RuleView }): Markup {
  const t = useTranslator(messages);
  const { failure } = usePage();
  return (
    <Form action={rule ? `/alerts/rules/${rule.id}` : '/alerts/rules'}>
      <Field name="name" label={t('rule.name')} value={rule?.name} maxlength={100} autocomplete="off" />
      <Select
        name="type"
        label={t('form.type')}
        options={{ webhook: t('destination.webhook'), slack: t('destination.slack'), mail: t('destination.mail') }}
        value={rule?.destination.type}
      />
      <Field
        name="to"
        label={t('form.to')}
        optional={rule !== undefined}
        error={errorAt(failure, 'url') ?? errorAt(failure, 'destination.url')}
        hint={rule && t('form.toHint', { current: rule.destination.to })}
        autocomplete="off"
      />
      <Radios
        name="minSeverity"
        label={t('form.severity')}
        options={{
          default: t('form.defaultSeverity'),
          critical: t('minSeverity.critical'),
          warning: t('minSeverity.warning'),
          info: t('minSeverity.info'),
        }}
        value={rule ? chosenSeverity(rule.events) : 'default'}
      />
      <Field
        name="actions"
        label={t('form.actions')}
        value={rule?.events.actions.join(', ')}
        hint={t('form.actionsHint')}
        error={errorAt(failure, 'events.actions')}
        optional
        autocomplete="off"
      />
      <Checkboxes
        name="outcomes"
        label={t('form.outcomes')}
        options={Object.fromEntries(
          leafSchema.shape.outcome.options.map((outcome) => [outcome, t(`outcome.${outcome}`)]),
        )}
        ticked={rule?.events.outcomes}
      />
      <Button>{rule ? t('form.save') : t('form.add')}</Button>
    </Form>
  );
}
