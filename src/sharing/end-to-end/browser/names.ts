// Runs in the browser, and puts the decrypted names of records and streams in place of their ids.
import type { Client, Identity, RecordAddress } from '../../../client/index.js';
import type { SharingApi } from '../../../client/sharing-calls.js';
import { withRetries } from '../../../client/transport.js';

interface Reader {
  client: Client;
  identity: Identity;
  /** The start of this account's keys in the tab's storage. */
  storageKey: string;
}

/** A stream's name never changes, and each fetch of its key is audited, so the tab keeps the names beside the key. */
async function nameOfStream({ client, identity, storageKey }: Reader, id: string): Promise<string | undefined> {
  const key = `${storageKey} stream ${id}`;
  const name = sessionStorage.getItem(key) ?? (await client.streamName(id, { identity }));
  if (name !== undefined) sessionStorage.setItem(key, name);
  return name;
}

async function nameOfFirstStream(reader: Reader, record: RecordAddress): Promise<string | undefined> {
  const at = 'GET /v1/records/:collection/:id/streams';
  const streams = (await withRetries(() => reader.client.call(at, record))) as SharingApi[typeof at]['output'];
  return streams.items[0] && nameOfStream(reader, streams.items[0].id);
}

export async function showStreamNames(reader: Reader, otherKeyText: string): Promise<void> {
  const elements = document.querySelectorAll<HTMLElement>('[data-stream-name], [name="streamId"] > option');
  for (const element of elements) {
    const isOption = element instanceof HTMLOptionElement;
    const id = isOption ? element.value : element.dataset.streamName;
    const name = id && (await nameOfStream(reader, id));
    if (name) element.textContent = name;
    if (name !== undefined) continue;
    if (isOption) element.disabled = true;
    else
      element.append(Object.assign(document.createElement('div'), { className: 'muted', textContent: otherKeyText }));
  }
}

/** A record without a name of its own is listed under the name of its first stream. */
export async function showRecordNames(reader: Reader): Promise<void> {
  for (const link of document.querySelectorAll<HTMLElement>('[data-record-name]')) {
    const record = { collection: link.dataset.collection ?? '', id: link.dataset.recordName ?? '' };
    const name = (await reader.client.recordName(record, reader)) || (await nameOfFirstStream(reader, record));
    if (name) link.textContent = name;
  }
}

/** The document's title keeps the id, because browsers store titles in their history. */
export async function showHeading(reader: Reader, record: RecordAddress): Promise<void> {
  const name = await reader.client.recordName(record, reader);
  if (!name) return;
  Object.assign(document.querySelector('h1') as HTMLElement, { textContent: name, dir: 'auto' });
  (document.querySelector('[data-task="rename"] input') as HTMLInputElement).defaultValue = name;
}
