import { findUser } from '../../../identity/accounts/directory.js';
import { leafSchema } from '../../../kernel/audit-log/leaf.js';
import type { Context } from '../../../kernel/context.js';
import { validate } from '../../../kernel/operation.js';
import { isPermitted } from '../../../web/pages/allowed.js';
import { Select } from '../../../web/pages/choices.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { type Fields, type Markup, usePage } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { matchesAction } from '../../log/actions.js';
import { entryFilters, requireTimeOrder, systemLogRequirement } from '../filters.js';
import { messages } from '../messages.js';
import { logUrl } from './entries.js';

type FilterValues = Record<string, string>;

/** The filters among these fields that are not left blank. */
export function parseFilters(fields: Fields): FilterValues {
  const given = Object.keys(entryFilters.shape).map((name) => [name, fields[name]?.trim()]);
  return Object.fromEntries(given.filter(([, value]) => value && value !== 'any'));
}

/** The form is sent by POST because a filter may be an email address. Only the account's id goes into the URL. */
export async function toFilterQuery(context: Context, fields: Fields): Promise<URLSearchParams> {
  const chosen = parseFilters(fields);
  for (const name of ['actor', 'resource']) {
    const email = chosen[name];
    if (email?.includes('@')) chosen[name] = (await findUser(context, { email })).id;
  }
  requireTimeOrder(validate(entryFilters, chosen));
  return new URLSearchParams(chosen);
}

/** Says where failed sign-ins for unknown addresses are, if these filters would otherwise find them. */
function SystemLogNote({ chosen }: { chosen: FilterValues }): Markup | null {
  const t = useTranslator(messages);
  const { root, request } = usePage();
  const { log, about, action = '*', outcome = 'failure', from, until } = chosen;
  if (!request || log || about || outcome !== 'failure' || !matchesAction(action, 'auth.login')) return null;
  const href = logUrl(root, '', { log: '_system', action: 'auth.login', from, until });
  return (
    <p class="muted">
      {isPermitted(request, systemLogRequirement)
        ? t.rich('system.link', { link: (text) => <a href={href}>{text}</a> })
        : t('system.noAccess')}
    </p>
  );
}

export function Filters({ chosen, actions }: { chosen: FilterValues; actions: string[] }): Markup {
  const t = useTranslator(messages);
  const { root } = usePage();
  const { outcome, severity } = leafSchema.shape;
  const field = (name: string, label: string, more: object): Markup => (
    <Field name={name} label={label} value={chosen[name]} required={false} autocomplete="off" {...more} />
  );
  const outcomes = Object.fromEntries(outcome.options.map((value) => [value, t(`outcome.${value}`)]));
  const severities = Object.fromEntries(severity.options.map((value) => [value, t(`severity.${value}`)]));
  const dateInputProps = (name: string): object => ({ type: chosen[name]?.includes(':') ? 'text' : 'date' });
  return (
    <section class="panel filters" aria-label={t('filters.title')}>
      <Form action="/audit" hidden={{ about: chosen.about, resourceType: chosen.resourceType, log: chosen.log }}>
        {field('actor', t('entry.actor'), { placeholder: t('filters.actorPlaceholder') })}
        {field('action', t('entry.action'), { placeholder: 'auth.*', list: 'actions' })}
        {field('resource', t('entry.resource'), { placeholder: t('filters.resourcePlaceholder') })}
        <Select
          name="outcome"
          label={t('entry.outcome')}
          options={{ any: t('filters.any'), ...outcomes }}
          value={chosen.outcome}
        />
        <Select
          name="severity"
          label={t('entry.severity')}
          options={{ any: t('filters.any'), ...severities }}
          value={chosen.severity}
        />
        {field('from', t('filters.from'), dateInputProps('from'))}
        {field('until', t('filters.until'), dateInputProps('until'))}
        <div class="actions">
          <Button>{t('filters.submit')}</Button>
          {Object.keys(chosen).length > 0 && <a href={logUrl(root, '', { log: chosen.log })}>{t('filters.clear')}</a>}
        </div>
        <datalist id="actions">
          {actions.map((action) => (
            <option value={action} />
          ))}
        </datalist>
      </Form>
      <SystemLogNote chosen={chosen} />
    </section>
  );
}
