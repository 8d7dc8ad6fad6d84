import { messages } from '../messages.js';
import { Field } from './forms.js';
import type { Markup } from './page-state.js';
import { useTranslator } from './translate.js';

/** The `expiresAt` of an operation. Its hint says which moment a date alone stands for. */
export function EndDateField({ label }: { label: string }): Markup {
  const t = useTranslator(messages);
  return <Field name="expiresAt" label={label} hint={t('field.endDateHint')} type="date" optional />;
}
