import type { Child } from 'hono/jsx';
import { useFieldNotes } from './field-notes.js';
import { FieldLabel, registerLabel } from './labels.js';
import { type Fields, type Markup, usePage } from './page-state.js';

interface Labelled {
  name: string;
  label: string;
  hint?: string;
  error?: string;
  optional?: boolean;
  /** `off` also keeps the browser from restoring earlier input after Back. */
  autocomplete?: 'off';
}

/** The text of each option, by the value that the form submits. */
export type Options = Readonly<Record<string, string>>;

export const asOptions = (values: readonly string[]): Options => Object.fromEntries(values.map((one) => [one, one]));

const submittedValue = (name: string): string | undefined => usePage().failure?.fields[name];

function Control({
  name,
  label,
  hint,
  error,
  optional,
  autocomplete,
  control,
}: Labelled & { control(shared: object): Child }): Markup {
  const id = `field-${name}`;
  registerLabel(name, label);
  const { attributes, notes } = useFieldNotes({ id, name, hint, error });
  return (
    <div class="field">
      <FieldLabel id={id} label={label} optional={optional} />
      {control({ id, name, required: !optional, autocomplete, ...attributes })}
      {notes}
    </div>
  );
}

export function Select({ options, value, ...field }: Labelled & { options: Options; value?: string }): Markup {
  const chosen = submittedValue(field.name) ?? value;
  const control = (shared: object): Markup => (
    <select {...shared}>
      {Object.entries(options).map(([option, text]) => (
        <option value={option} selected={option === chosen}>
          {text}
        </option>
      ))}
    </select>
  );
  return <Control {...field} control={control} />;
}

/** Browsers drop a line break that follows the opening tag, so text that begins with one is given another. */
export function TextArea({ value, rows = 3, ...field }: Labelled & { value?: string; rows?: number }): Markup {
  const text = submittedValue(field.name) ?? value;
  const control = (shared: object): Markup => (
    <textarea {...shared} rows={rows} autocapitalize="none" spellcheck={false} dir="auto">
      {text?.replace(/^(?=[\r\n])/, '\n')}
    </textarea>
  );
  return <Control {...field} control={control} />;
}

/** The checked values of the checkbox group with this name. */
export const checkedValues = (fields: Fields, name: string): string[] =>
  Object.keys(fields).flatMap((key) => (key.startsWith(`${name}.`) ? key.slice(name.length + 1) : []));

export function Checkboxes(props: Labelled & { options: Options; ticked?: readonly string[] }): Markup {
  const { name, label, options } = props;
  const sent = usePage().failure?.fields;
  const ticked = sent?.[name] === undefined ? props.ticked : checkedValues(sent, name);
  registerLabel(name, label);
  return (
    <fieldset class="ticks">
      <legend>{label}</legend>
      {/* Browsers omit unchecked boxes. This field tells "none checked" from "another form was submitted". */}
      <input type="hidden" name={name} value="" />
      {Object.entries(options).map(([option, text]) => (
        <label>
          <input type="checkbox" name={`${name}.${option}`} checked={ticked?.includes(option)} />
          {text}
        </label>
      ))}
    </fieldset>
  );
}

export function Radios({ name, label, options, value }: Labelled & { options: Options; value: string }): Markup {
  const chosen = submittedValue(name) ?? value;
  return (
    <fieldset class="ticks">
      <legend>{label}</legend>
      {Object.entries(options).map(([option, text]) => (
        <label>
          <input type="radio" name={name} value={option} checked={option === chosen} />
          {text}
        </label>
      ))}
    </fieldset>
  );
}
