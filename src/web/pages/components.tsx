import type { Child, PropsWithChildren } from 'hono/jsx';
import { messages as platformMessages } from '../../platform/messages/messages.js';
import { messages } from '../messages.js';
import type { Markup } from './page-state.js';
import { useTranslator } from './translate.js';

type Tone = 'neutral' | 'success' | 'warning' | 'danger';

export function Notice({ tone = 'neutral', children }: PropsWithChildren<{ tone?: Tone }>): Markup {
  return (
    <p class={`notice ${tone}`} role={tone === 'danger' ? 'alert' : 'status'}>
      {children}
    </p>
  );
}

export function Badge({ tone = 'neutral', children }: PropsWithChildren<{ tone?: Tone }>): Markup {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** Hidden until the browser script finds a clipboard. */
export function CopyButton({ text, label, children }: PropsWithChildren<{ text: string; label?: string }>): Markup {
  const t = useTranslator(messages);
  return (
    <button
      type="button"
      class="button plain"
      data-copy={text}
      data-copied={t('copy.done')}
      data-copy-failed={t('copy.failed')}
      aria-label={label}
      hidden
    >
      {children}
    </button>
  );
}

type PanelProps = PropsWithChildren<{ title: string; lead?: Child; action?: Child }>;

export function Panel({ title, lead, action, children }: PanelProps): Markup {
  return (
    <section class="panel">
      <header>
        <div>
          <h2>{title}</h2>
          {lead && <p class="muted">{lead}</p>}
        </div>
        {action && <div class="actions">{action}</div>}
      </header>
      {children}
    </section>
  );
}

export function EmptyState({ children }: PropsWithChildren): Markup {
  return <p class="empty muted">{children}</p>;
}

interface TableProps<Row> {
  rows: readonly Row[];
  /** Cells by translated heading. The key `Actions` is translated here, and only screen readers show its heading. */
  columns: Record<string, (row: Row) => Child>;
  empty: string;
}

export function Table<Row>({ rows, columns, empty }: TableProps<Row>): Markup {
  if (rows.length === 0) return <EmptyState>{empty}</EmptyState>;
  const t = useTranslator(messages);
  const headingOf = (key: string): string => (key === 'Actions' ? t('table.actions') : key);
  return (
    <table>
      <thead>
        <tr>
          {Object.keys(columns).map((heading) => (
            <th scope="col">{heading === 'Actions' ? <span class="unseen">{headingOf(heading)}</span> : heading}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr>
            {Object.entries(columns).map(([heading, cell]) => (
              <td data-heading={headingOf(heading)} data-actions={heading === 'Actions' ? '' : undefined}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** In UTC, until the browser script puts it into the reader's own time zone. */
export function Time({ at }: { at: Date }): Markup {
  return <time datetime={at.toISOString()}>{useTranslator(platformMessages)('time', { at })}</time>;
}
