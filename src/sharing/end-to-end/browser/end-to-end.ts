// Runs in the browser, and does everything that needs the secret key. A form names its task in `data-task`.
import {
  ClientError,
  createClient,
  formatIdentity,
  generateIdentity,
  type Identity,
  parseIdentity,
  type ShareOptions,
} from '../../../client/index.js';
import type { OwnerKey } from '../../../client/owner-key.js';
import { showHeading, showRecordNames, showStreamNames } from './names.js';

interface Submission {
  text(name: string): string;
  file(name: string): File;
  showStatus(message: string): void;
}

const panel = document.querySelector('[data-account]') as HTMLElement;
const { account = '', root = '', active, collection = '', record: id = '' } = panel.dataset;
const client = createClient({ url: location.origin + root, fetch: fetchInPageLanguage });
const record = { collection, id };
// The secret key is kept in this tab only, and is removed when the tab is closed or the user signs out.
const storageKey = `wardkeep key ${account}`;
const storedText = sessionStorage.getItem(storageKey);
const loadedKey = storedText ? await parseIdentity(storedText) : undefined;

const storeKey = (identity: Identity): void => sessionStorage.setItem(storageKey, formatIdentity(identity));

/** A translated text from the page's `data-` attributes, with `value` in place of its placeholder. */
const pageText = (name: string, value = ''): string => (panel.dataset[name] ?? '').replace('{value}', value);

function fetchInPageLanguage(url: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const headers = new Headers(init?.headers);
  headers.set('Wardkeep-Page-Language', document.documentElement.lang);
  return fetch(url, { ...init, headers });
}

/** The client's own errors are in English, so the page has a text for each code. */
function describeClientError({ code, status, message }: ClientError): string {
  if (status !== undefined && code !== 'unexpected_answer') return message;
  return panel.getAttribute(`data-text-error-${code.replaceAll('_', '-')}`) ?? pageText('textOutdated');
}

function requireKey(): Identity {
  if (loadedKey) return loadedKey;
  throw new Error(pageText('textNoKey'));
}

/** The server checks it again, because the key may have been retired since this page was loaded. */
function requireActiveKey(): OwnerKey {
  const { recipient } = requireKey();
  if (recipient === active) return { recipient, requireActiveKey: true };
  throw new Error(pageText('textInactive'));
}

/** Also removes the names that the key has decrypted. */
function forgetKey(): void {
  for (const key of Object.keys(sessionStorage)) if (key.startsWith(storageKey)) sessionStorage.removeItem(key);
}

/** Uses a type that browsers never render, because the content is untrusted and the blob URL has our origin. */
function save(name: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Returns the authenticated part of an incomplete stream. Throws if the stream was tampered with. */
async function collect(content: ReadableStream<Uint8Array>): Promise<{ bytes: Blob; isComplete: boolean }> {
  const parts: BlobPart[] = [];
  try {
    await content.pipeTo(new WritableStream({ write: (part) => void parts.push(new Blob([part as BlobPart])) }));
    return { bytes: new Blob(parts), isComplete: true };
  } catch (error) {
    if (!(error instanceof ClientError && error.code === 'stream_incomplete' && parts.length > 0)) throw error;
    return { bytes: new Blob(parts), isComplete: false };
  }
}

/** If a task returns a string, the form shows it. Otherwise the page is reloaded. */
const tasks: Record<string, (form: Submission) => Promise<unknown> | unknown> = {
  async 'make-key'() {
    const identity = await generateIdentity(loadedKey);
    save('wardkeep-key.txt', formatIdentity(identity));
    storeKey(identity);
    await client.publishKey(identity);
  },
  'load-key': async ({ file }) => storeKey(await parseIdentity(await file('key').slice(0, 65_536).text())),
  'save-key': () => save('wardkeep-key.txt', formatIdentity(requireKey())) ?? pageText('textSaved'),
  'publish-key': () => client.publishKey(requireKey()),
  'forget-key': forgetKey,
  confirm: ({ text }) =>
    client.confirmKey(text('contactId'), { identity: requireKey(), fingerprint: text('fingerprint') }),
  upload({ file, showStatus }) {
    const content = file('content');
    const onProgress = (sent: number): void =>
      showStatus(pageText('textProgress', String(Math.min(100, Math.round((100 * sent) / content.size)))));
    return client.upload(record, { content, name: content.name, ...requireActiveKey(), onProgress });
  },
  rename: ({ text }) => client.renameRecord(record, { name: text('name'), ...requireActiveKey() }),
  share: ({ text }) =>
    client.share(record, {
      identity: requireKey(),
      contactId: text('contactId'),
      streamId: text('streamId') || null,
      dataClasses: text('dataClasses').split(' ') as ShareOptions['dataClasses'],
      purpose: text('purpose'),
      expiresAt: text('expiresAt') ? new Date(`${text('expiresAt')}T23:59:59`).toISOString() : undefined,
    }),
  async 'share-new'({ text }) {
    const { skippedStreams } = await client.shareNewStreams(record, {
      identity: requireKey(),
      contactId: text('contactId'),
    });
    return skippedStreams?.length ? pageText('textSkipped') : undefined;
  },
  async download({ text }) {
    const { name, content, fingerprint } = await client.download(text('streamId'), { identity: requireKey() });
    const { bytes, isComplete } = await collect(content);
    save((isComplete ? '' : 'incomplete-') + (name || text('streamId')), bytes);
    return pageText(isComplete ? 'textDownloaded' : 'textIncomplete', fingerprint);
  },
};

/** The API names a bad field by its path, so this names it by its label in the form. */
function describeError(form: HTMLFormElement, error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (!(error instanceof ClientError)) return error.message;
  const [first] = error.errors;
  if (!first) return describeClientError(error);
  const label = (form.elements.namedItem(first.path) as HTMLInputElement | null)?.labels?.[0]?.firstChild?.textContent;
  return label ? pageText('textFieldError', first.detail).replace('{field}', label.trim()) : pageText('textOutdated');
}

async function runTask(form: HTMLFormElement): Promise<void> {
  const data = new FormData(form);
  const [notice, button] = [form.querySelector('.notice') as HTMLElement, form.querySelector('button')];
  const showStatus = (textContent: string, tone = 'neutral'): void =>
    void Object.assign(notice, { textContent, className: `notice ${tone}`, hidden: false });
  notice.hidden = true;
  button?.toggleAttribute('disabled', true);
  try {
    const [text, file] = [(name: string) => String(data.get(name) ?? ''), (name: string) => data.get(name) as File];
    const result = await tasks[form.dataset.task ?? '']?.({ text, file, showStatus });
    if (typeof result !== 'string') return location.reload();
    showStatus(result, 'success');
  } catch (error) {
    showStatus(describeError(form, error), 'danger');
  }
  button?.toggleAttribute('disabled', false);
}

const conditions: Record<string, boolean> = {
  unsupported: !isSecureContext,
  'not-loaded': isSecureContext && !loadedKey,
  loaded: loadedKey !== undefined,
  unpublished: loadedKey !== undefined && active !== undefined && loadedKey.recipient !== active,
};
for (const part of document.querySelectorAll<HTMLElement>('[data-if]'))
  part.hidden = !conditions[part.dataset.if ?? ''];
for (const element of document.querySelectorAll('[data-fingerprint]'))
  element.textContent = loadedKey?.fingerprint ?? '';
for (const form of document.querySelectorAll<HTMLFormElement>('form[data-task]')) {
  form.querySelector('button')?.toggleAttribute('disabled', !isSecureContext);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    void runTask(form);
  });
}
if (loadedKey) {
  const reader = { client, identity: loadedKey, storageKey };
  await Promise.all([
    id && showHeading(reader, record),
    showRecordNames(reader),
    showStreamNames(reader, pageText('textOtherKey')),
  ]);
}
