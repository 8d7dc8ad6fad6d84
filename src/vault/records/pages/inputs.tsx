import type { Message } from '../../../platform/messages/catalogue.js';
import { formatMessage } from '../../../platform/messages/format.js';
import { Select, TextArea } from '../../../web/pages/choices.js';
import { errorAt } from '../../../web/pages/field-notes.js';
import { Field } from '../../../web/pages/forms.js';
import { type Markup, PageContext, usePage } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { messages } from '../messages.js';
import { fingerprint, formatValue, wasChanged } from './form-values.js';
import type { FieldView } from './routing.js';
import { humaniseName, ownValue, type VisibleValues } from './values.js';

/** Not `type="email"`, which refuses or rewrites addresses in other scripts. */
const inputAttributes = {
  text: { dir: 'auto' },
  email: { inputmode: 'email', autocapitalize: 'none' },
  phone: { type: 'tel' },
  number: { type: 'number', step: 'any' },
  date: { type: 'date' },
} as const;

interface ControlProps {
  field: FieldView;
  value: string;
  hint: string | undefined;
  error: string | undefined;
  optional: boolean;
}

function Control({ field: { name, type, list, lookup, class: fieldClass }, ...rest }: ControlProps): Markup {
  const t = useTranslator(messages);
  const control = { name: `value.${name}`, label: humaniseName(name), ...rest };
  const typed = usePage().failure?.fields[control.name] ?? '';
  // An <input> element would drop line breaks.
  const isMultiline = type === 'text' && (/[\r\n]/.test(rest.value + typed) || (fieldClass === 'sensitive' && !lookup));
  if (list || type === 'json' || isMultiline)
    return <TextArea rows={Math.min(rest.value.split('\n').length + 1, 12)} {...control} />;
  if (type === 'boolean')
    return <Select options={{ '': t('value.notSet'), true: t('value.yes'), false: t('value.no') }} {...control} />;
  return <Field {...inputAttributes[type]} {...control} autocomplete="off" spellcheck={false} />;
}

function hiddenReason(record: VisibleValues, { name }: FieldView): Message | undefined {
  const mask = ownValue(record.masked, name);
  if (mask !== undefined) return messages('edit.masked', { mask });
  if (record.withheldUntilApproved?.includes(name)) return messages('edit.needsApproval');
  return record.withheld?.includes(name) ? messages('edit.withheld') : undefined;
}

/** The input for one field. After an error it keeps the person's change; otherwise it shows the stored value. */
export function ValueInput({ field, record = {} }: { field: FieldView; record?: VisibleValues }): Markup {
  const t = useTranslator(messages);
  const state = usePage();
  const [value, hidden] = [formatValue(field, ownValue(record.fields, field.name)), hiddenReason(record, field)];
  // A secret is not carried over from a session that has ended.
  const isDropped = field.class === 'secret' && state.failure?.problem.code === 'invalid_form_token';
  const failure = state.failure && !isDropped && wasChanged(state.failure.fields, field) ? state.failure : undefined;
  const [was, now] = [failure?.fields[`was.${field.name}`], fingerprint(value)];
  const hasConflict = failure?.problem.code === 'version_mismatch' && was !== now;
  // Until the person has been told about a conflict, their change is still based on the value that they first saw.
  const baseFingerprint = hasConflict ? now : (was ?? now);
  const hints = [
    hidden && formatMessage(hidden, state.locale),
    hasConflict && (value ? t('edit.changedByOther', { value }) : t('edit.removedByOther')),
    field.type === 'json' || (field.list && value.startsWith('['))
      ? t('edit.jsonHint')
      : field.list && t('edit.listHint'),
  ];
  const hint = hints.filter(Boolean).join(' ') || undefined;
  const error = errorAt(state.failure, `fields.${field.name}`);
  return (
    <PageContext.Provider value={{ ...state, failure }}>
      <input type="hidden" name={`was.${field.name}`} value={baseFingerprint} />
      <Control {...{ field, value, hint, error }} optional={!field.required || hidden !== undefined} />
    </PageContext.Provider>
  );
}
