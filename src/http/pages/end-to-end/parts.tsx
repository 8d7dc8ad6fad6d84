import type { PropsWithChildren } from 'hono/jsx';
import { actsForAccount } from '../../../context/caller.js';
import { onPublic } from '../../route.js';
import { Badge, Notice, Panel } from '../kit/components.js';
import { type ButtonTone, Field } from '../kit/forms.js';
import { type Markup, useScene } from '../kit/scene.js';

export const placed = { listeners: onPublic, rate: 'api' } as const;

type TaskProps = PropsWithChildren<{ task: string; label: string; tone?: ButtonTone; given?: Record<string, string> }>;

/** A form that the browser script carries out. With the method `dialog`, nothing in it can be sent to a server. */
export function Task({ task, label, tone = 'primary', given = {}, children }: TaskProps): Markup {
  return (
    <form method="dialog" data-task={task}>
      {Object.entries(given).map(([name, value]) => (
        <input type="hidden" name={name} value={value} />
      ))}
      {children}
      <button type="submit" class={`button ${tone}`} disabled>
        {label}
      </button>
      <p class="notice" role="status" hidden />
    </form>
  );
}

interface KeyPanelProps {
  /** The active public key, or '' for none, on the page that can change it. */
  active?: string;
  record?: { collection: string; id: string };
}

/** Every page with a `Task` has this once. */
export function KeyPanel({ active, record }: KeyPanelProps): Markup {
  const { root, visit } = useScene();
  const caller = visit?.context.caller;
  return (
    <Panel title="Your secret key" lead="It stays in this tab, and is never sent to the server.">
      <div
        class="key"
        data-account={caller && actsForAccount(caller) ? caller.accountId : ''}
        data-root={root}
        data-active={active}
        data-collection={record?.collection}
        data-record={record?.id}
      >
        <div data-if="unable">
          <Notice tone="warning">Encrypting needs JavaScript, and https or localhost.</Notice>
        </div>
        <div data-if="not-held" hidden>
          <Task task="load-key" label="Load key" tone="plain">
            <Field name="key" label="Key file" type="file" hint="You have none yet? Make one under Contacts." />
          </Task>
        </div>
        <div data-if="held" hidden>
          <p>
            Your fingerprint is <code data-fingerprint />
          </p>
          <div class="row">
            <Task task="save-key" label="Save a copy" tone="plain" />
            <Task task="forget-key" label="Forget it here" tone="plain" />
          </div>
        </div>
        <div data-if="unpublished" hidden>
          <Notice tone="warning">This is not your active key, so nobody can share with it.</Notice>
          <Task task="publish-key" label="Make it my active key" tone="plain" />
        </div>
      </div>
      <script type="module" src={`${root}/assets/end-to-end.bundle.js`} />
    </Panel>
  );
}

export function Choice({ name, label, options }: { name: string; label: string; options: string[][] }): Markup {
  return (
    <div class="field">
      <label for={`field-${name}`}>{label}</label>
      <select id={`field-${name}`} name={name}>
        {options.map(([value, text]) => (
          <option value={value}>{text}</option>
        ))}
      </select>
    </div>
  );
}

const inForce = ['active', 'accepted', 'complete'];

export const State = ({ state }: { state: string }): Markup => (
  <Badge tone={inForce.includes(state) ? 'success' : 'neutral'}>{state}</Badge>
);

export const shortId = (id: string): string => id.slice(0, 8);

export function sizeOf(bytes: number): string {
  const step = Math.min(3, Math.floor(Math.log10(bytes || 1) / 3));
  return `${Number((bytes / 1000 ** step).toFixed(1))} ${['bytes', 'kB', 'MB', 'GB'][step]}`;
}

export const DownloadButton = ({ streamId }: { streamId: string }): Markup => (
  <Task task="download" label="Decrypt and save" tone="plain" given={{ streamId }} />
);
