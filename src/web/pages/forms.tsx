import type { PropsWithChildren } from 'hono/jsx';
import type { JSX } from 'hono/jsx/jsx-runtime';
import { newFormId } from '../forms/id.js';
import { useFieldNotes } from './field-notes.js';
import { FieldLabel, registerLabel } from './labels.js';
import { type Markup, usePage } from './page-state.js';
import { formTokenOf } from './session-bound.js';

type FormProps = PropsWithChildren<{
  /** Relative to the listener's root. */
  action: string;
  hidden?: Record<string, string | undefined>;
  /** The browser script submits the form as soon as it has filled in the link's token. */
  automatic?: boolean;
}>;

export function Form({ action, hidden, automatic, children }: FormProps): Markup {
  const { root, request } = usePage();
  const formId = request && newFormId(request);
  const values = Object.entries({ formToken: request && formTokenOf(request), formId, ...hidden });
  return (
    // Browsers do not send the URL's fragment, so the script adds it to a form that redirects to `next`.
    <form
      method="post"
      action={root + action}
      // Without the script, Back would restore the sent values beside a new `formId`. The script removes this.
      autocomplete={formId && request.context.caller.kind === 'session' ? 'off' : undefined}
      data-keep-fragment={hidden?.next ? '' : undefined}
      data-automatic={automatic ? '' : undefined}
    >
      {values.map(([name, value]) => value !== undefined && <input type="hidden" name={name} value={value} />)}
      {children}
    </form>
  );
}

type FieldProps = JSX.IntrinsicElements['input'] & {
  name: string;
  label: string;
  hint?: string;
  error?: string;
  optional?: boolean;
  /** The value is not filled in again after an error. Passwords never are. */
  secret?: boolean;
};

export function Field({ label, hint, error, optional, secret, value, id, ...input }: FieldProps): Markup {
  const typed = secret || input.type === 'password' ? undefined : usePage().failure?.fields[input.name];
  const fieldId = id ?? `field-${input.name}`;
  registerLabel(input.name, label);
  const { attributes, notes } = useFieldNotes({ id: fieldId, name: input.name, hint, error });
  return (
    <div class="field">
      <FieldLabel id={fieldId} label={label} optional={optional} />
      <input id={fieldId} value={typed ?? value} required={!optional} {...attributes} {...input} />
      {notes}
    </div>
  );
}

export type ButtonTone = 'primary' | 'plain' | 'danger';

export function Button({ tone = 'primary', children }: PropsWithChildren<{ tone?: ButtonTone }>): Markup {
  return (
    <button type="submit" class={`button ${tone}`}>
      {children}
    </button>
  );
}

/** A form that needs a second click, for actions that cannot be undone. Its children say what will happen. */
export function Confirm({ label, confirm, children, ...form }: FormProps & { label: string; confirm: string }): Markup {
  return (
    <details class="confirm">
      <summary class="button plain">{label}</summary>
      <Form {...form}>
        <p>{children}</p>
        <Button tone="danger">{confirm}</Button>
      </Form>
    </details>
  );
}
