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
  // After Back, the browser would restore old text beside the new version, and Save would undo other people's changes.
  const control = { name: `value.${name}`, label: humaniseName(name), autocomplete: 'off', ...rest } as const;
  const typed = usePage().failure?.fields[control.name] ?? '';
  // An <input> element would drop line breaks.
  const isMultiline = type === 'text' && (/[\r\n]/.test(rest.value + typed) || (fieldClass === 'sensitive' && !lookup));
  if (list || type === 'json' || isMultiline)
    return <TextArea rows={Math.min(rest.value.split('\n').length + 1, 12)} {...control} />;
  if (type === 'boolean')
    return <Select options={{ '': t('value.notSet'), true: t('value.yes'), false: t('value.no') }} {...control} />;
  return <Field {...inputAttributes[type]} {...control} spellcheck={false} />;
}

function hiddenReason(record: VisibleValues, { name }: FieldView): Message | undefined {
  const mask = ownValue(record.masked, name);
  if (mask !== undefined) return messages('edit.masked', { mask });
  if (record.withheldUntilApproved?.includes(name)) return messages('edit.needsApproval');
  return record.withheld?.includes(name) ? messages('edit.withheld') : undefined;
}

/** Comparing hidden values would let a person confirm a guess. So only a changed mask shows a conflict for certain. */
function conflictNote(value: string, isHidden: boolean, hasChanged: boolean): Message | undefined {
  if (isHidden) return hasChanged ? messages('edit.hiddenChangedByOther') : messages('edit.hiddenMayHaveChanged');
  if (!hasChanged) return undefined;
  return value ? messages('edit.changedByOther', { value }) : messages('edit.removedByOther');
}

/** The input for one field. After an error it keeps the person's change; otherwise it shows the stored value. */
export function ValueInput({ field, record = {} }: { field: FieldView; record?: VisibleValues }): Markup {
  const t = useTranslator(messages);
  const state = usePage();
  const [value, hidden] = [formatValue(field, ownValue(record.fields, field.name)), hiddenReason(record, field)];
  // A secret is not carried over from a session that has ended.
  const isDropped = field.class === 'secret' && state.failure?.problem.code === 'invalid_form_token';
  const failure = state.failure && !isDropped && wasChanged(state.failure.fields, field) ? state.failure : undefined;
  const isConflict = failure?.problem.code === 'version_mismatch';
  const now = { was: fingerprint(value), mask: fingerprint(ownValue(record.masked, field.name) ?? '') };
  const seen = {
    was: failure?.fields[`was.${field.name}`] ?? now.was,
    mask: failure?.fields[`mask.${field.name}`] ?? now.mask,
  };
  // Until the person has been told about a conflict, their change is still based on the value that they first saw.
  const base = isConflict ? now : seen;
  const conflict =
    isConflict && conflictNote(value, hidden !== undefined, seen.was !== now.was || seen.mask !== now.mask);
  const hints = [
    hidden && formatMessage(hidden, state.locale),
    conflict && formatMessage(conflict, state.locale),
    field.type === 'json' || (field.list && value.startsWith('['))
      ? t('edit.jsonHint')
      : field.list && t('edit.listHint'),
  ];
  const hint = hints.filter(Boolean).join(' ') || undefined;
  const error = errorAt(state.failure, `fields.${field.name}`);
  return (
    <PageContext.Provider value={{ ...state, failure }}>
      <input type="hidden" name={`was.${field.name}`} value={base.was} />
      {hidden && <input type="hidden" name={`mask.${field.name}`} value={base.mask} />}
      <Control {...{ field, value, hint, error }} optional={!field.required || hidden !== undefined} />
    </PageContext.Provider>
  );
}
