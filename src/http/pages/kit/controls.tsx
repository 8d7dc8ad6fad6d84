import type { PropsWithChildren } from 'hono/jsx';
import { type Markup, useScene } from './scene.js';

// The siblings of `Field`. Like it, they show what was entered when their form has been refused.

interface ControlProps {
  name: string;
  label: string;
  hint?: string | undefined;
  optional?: boolean;
  value?: string;
}

function Labelled({ name, label, hint, optional, children }: PropsWithChildren<ControlProps>): Markup {
  return (
    <div class="field">
      <label for={`field-${name}`}>
        {label} {optional && <span class="muted">(optional)</span>}
      </label>
      {children}
      {hint && <small id={`field-${name}-hint`}>{hint}</small>}
    </div>
  );
}

const attributesOf = ({ name, hint, optional }: ControlProps): object => ({
  id: `field-${name}`,
  name,
  required: !optional,
  'aria-describedby': hint && `field-${name}-hint`,
});

const useEntered = ({ name, value = '' }: ControlProps): string => useScene().failure?.fields[name] ?? value;

export function TextArea({ rows = 3, ...control }: ControlProps & { rows?: number }): Markup {
  return (
    <Labelled {...control}>
      {/* Browsers drop a line break that follows the opening tag, which must not be the text's own. */}
      <textarea {...attributesOf(control)} rows={rows} dir="auto">{`\n${useEntered(control)}`}</textarea>
    </Labelled>
  );
}

export type Choice = readonly [value: string, label: string];

export function Select({ choices, ...control }: ControlProps & { choices: readonly Choice[] }): Markup {
  const chosen = useEntered(control);
  return (
    <Labelled {...control}>
      <select {...attributesOf(control)}>
        {choices.map(([value, label]) => (
          <option value={value} selected={value === chosen}>
            {label}
          </option>
        ))}
      </select>
    </Labelled>
  );
}

export function Checkbox({ name, checked, children }: PropsWithChildren<{ name: string; checked?: boolean }>): Markup {
  const { failure } = useScene();
  return (
    <label>
      <input type="checkbox" name={name} checked={failure ? failure.fields[name] !== undefined : checked} />
      <span>{children}</span>
    </label>
  );
}
