import type { PropsWithChildren } from 'hono/jsx';
import { actsForAccount } from '../../../kernel/caller.js';
import type { Config } from '../../../platform/config/schema.js';
import type { RecordRef } from '../../../vault/records/pages/record-link.js';
import { Badge, Notice, Panel } from '../../../web/pages/components.js';
import { shortId } from '../../../web/pages/format.js';
import { type ButtonTone, Field } from '../../../web/pages/forms.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { onPublic } from '../../../web/route.js';
import type { Contact } from '../contacts/contacts.js';
import type { PublicKey } from '../contacts/public-keys.js';
import type { GrantView } from '../grants.js';
import { messages } from '../messages.js';
import type { Stream } from '../streams.js';

export const placed = { listeners: onPublic, rate: 'api' } as const;

type TaskProps = PropsWithChildren<{ task: string; label: string; tone?: ButtonTone; values?: Record<string, string> }>;

/** A form that the browser script handles. `method="dialog"` ensures that its values are never sent to a server. */
export function BrowserTask({ task, label, tone = 'primary', values = {}, children }: TaskProps): Markup {
  return (
    <form method="dialog" data-task={task}>
      {Object.entries(values).map(([name, value]) => (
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
  /** Set on a page that warns about any other key: the active public key, or '' if there is none. */
  active?: string;
  /** Set on the page of a record, which encrypts with the key. Other pages offer to publish an inactive key. */
  record?: RecordRef;
}

/** A page with a `BrowserTask` must include this exactly once. */
export function KeyPanel({ active, record }: KeyPanelProps): Markup {
  const t = useTranslator(messages);
  const { root, request } = usePage();
  const caller = request?.context.caller;
  // The browser script fills this placeholder in.
  const value = '{value}';
  return (
    <Panel title={t('secretKey.title')} lead={t('secretKey.lead')}>
      <div
        class="key"
        data-account={caller && actsForAccount(caller) ? caller.accountId : ''}
        data-root={root}
        data-active={active}
        data-collection={record?.collection}
        data-record={record?.id}
        data-text-no-key={t('task.noKey')}
        data-text-inactive={t('secretKey.inactive')}
        data-text-other-key={t('task.otherKey')}
        data-text-skipped={t('task.skipped')}
        data-text-field-error={t('task.fieldError', { field: '{field}', reason: value })}
        data-text-outdated={t('task.outdated')}
        data-text-error-unreachable={t('task.error.unreachable')}
        data-text-error-unexpected-answer={t('task.error.unexpected-answer')}
        data-text-error-invalid-identity={t('task.error.invalid-identity')}
        data-text-error-wrong-identity={t('task.error.wrong-identity')}
        data-text-error-key-not-confirmed={t('task.error.key-not-confirmed')}
        data-text-error-fingerprint-mismatch={t('task.error.fingerprint-mismatch')}
        data-text-error-contact-not-ready={t('task.error.contact-not-ready')}
        data-text-error-stream-incomplete={t('task.error.stream-incomplete')}
        data-text-error-tampered={t('task.error.tampered')}
        data-text-error-invalid-input={t('task.error.invalid-input')}
        data-text-saved={t('task.saved')}
        data-text-progress={t('task.progress', { percent: value })}
        data-text-downloaded={t('task.downloaded', { fingerprint: value })}
        data-text-incomplete={t('task.incomplete', { fingerprint: value })}
      >
        <div data-if="unsupported">
          <Notice tone="warning">{t('secretKey.unsupported')}</Notice>
        </div>
        <div data-if="not-loaded" hidden>
          <BrowserTask task="load-key" label={t('secretKey.load')} tone="plain">
            <Field name="key" label={t('secretKey.file')} type="file" hint={t('secretKey.fileHint')} />
          </BrowserTask>
        </div>
        <div data-if="loaded" hidden>
          <p>{t.rich('secretKey.fingerprint', { fingerprint: <code data-fingerprint /> })}</p>
          <div class="row">
            <BrowserTask task="save-key" label={t('secretKey.save')} tone="plain" />
            <BrowserTask task="forget-key" label={t('secretKey.forget')} tone="plain" />
          </div>
        </div>
        <div data-if="unpublished" hidden>
          <Notice tone="warning">{t(record ? 'secretKey.inactive' : 'secretKey.unpublished')}</Notice>
          {!record && <BrowserTask task="publish-key" label={t('secretKey.publish')} tone="plain" />}
        </div>
      </div>
      <script type="module" src={`${root}/assets/end-to-end.bundle.js`} />
    </Panel>
  );
}

const positiveStates = ['active', 'accepted', 'complete'];

type StateName = (Contact | PublicKey | GrantView | Stream)['state'];

export const State = ({ state }: { state: StateName }): Markup => {
  const t = useTranslator(messages);
  return <Badge tone={positiveStates.includes(state) ? 'success' : 'neutral'}>{t(`state.${state}`)}</Badge>;
};

/** Shows `children` until the browser script has decrypted the stream's name. */
export const StreamName = ({ id, children }: PropsWithChildren<{ id: string }>): Markup => (
  <bdi data-stream-name={id}>{children ?? <code>{shortId(id)}</code>}</bdi>
);

export const DownloadButton = ({ streamId }: { streamId: string }): Markup => {
  const t = useTranslator(messages);
  return <BrowserTask task="download" label={t('streams.download')} tone="plain" values={{ streamId }} />;
};

export const hasEndToEndCollection = ({ collections }: Config): boolean =>
  Object.values(collections).some(({ endToEnd }) => endToEnd);
