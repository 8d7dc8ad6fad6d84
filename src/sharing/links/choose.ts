import type { Tx } from '../../kernel/context.js';
import { invalidField } from '../../platform/input-errors.js';
import { translator } from '../../platform/messages/format.js';
import { Problem } from '../../platform/problem.js';
import { requireFields } from '../../vault/collections/collections.js';
import { acceptsPortals } from '../../vault/collections/credentials.js';
import { actionForbidden, mayAct } from '../../vault/collections/permissions.js';
import { freeFileSlots, listFileIds } from '../../vault/files/stored.js';
import type { StoredRecord } from '../../vault/records/stored.js';
import { isOwner } from '../end-to-end/authorise.js';
import { hasPersonalCredential } from '../end-to-end/contacts/personal-credential.js';
import { mayShareFiles, shareableFields } from './creator.js';
import { messages } from './messages.js';
import type { LinkTerms } from './shapes.js';
import type { StoredTerms } from './stored.js';

type Contents = Omit<StoredTerms, 'label' | 'passphraseHash'>;

function chooseFields({ caller }: Tx, record: StoredRecord, names: LinkTerms['fields']): string[] {
  const shareable = shareableFields(caller, record);
  const chosen = names ? requireFields(record.collection, names) : shareable;
  const denied = chosen.find((field) => !shareable.includes(field));
  if (denied) {
    const field = { field: denied.name };
    throw denied.approval
      ? new Problem('approval_required', { detail: messages('error.fieldNeedsApproval', field) })
      : new Problem('forbidden', { detail: messages('error.fieldNotReadable', field) });
  }
  return [...new Set(chosen.map(({ id }) => id))];
}

async function chooseFiles(tx: Tx, record: StoredRecord, requested: LinkTerms['files'] = []): Promise<string[]> {
  if (requested !== 'all' && requested.length === 0) return [];
  if (!mayShareFiles(tx.caller, record)) {
    throw record.collection.approval
      ? new Problem('approval_required', { detail: messages('error.filesNeedApproval') })
      : new Problem('forbidden', { detail: messages('error.filesNotReadable') });
  }
  const ids = await listFileIds(tx, record);
  if (requested === 'all') return ids;
  if (requested.every((id) => ids.includes(id))) return [...new Set(requested)];
  throw invalidField('files', 'invalid_value', messages('input.unknownFile'));
}

/** Resolves the link's fields and files now, so that it never includes any that are added later. */
export async function chooseContents(tx: Tx, record: StoredRecord, terms: LinkTerms): Promise<Contents> {
  if (terms.kind === 'view') {
    if (record.collection.endToEnd && !(isOwner(tx, record) && (await hasPersonalCredential(tx)))) {
      throw new Problem('forbidden', { detail: messages('error.ownerOnly') });
    }
    const [fieldIds, fileIds] = [chooseFields(tx, record, terms.fields), await chooseFiles(tx, record, terms.files)];
    if (fieldIds.length + fileIds.length > 0) return { fieldIds, fileIds, message: '', items: [], maxFiles: 0 };
    throw invalidField('fields', 'invalid_value', messages('input.nothingChosen'));
  }
  if (!mayAct(tx.caller, 'update', record)) throw actionForbidden('update', record);
  if (!acceptsPortals(record.collection)) {
    const detail = record.collection.endToEnd ? messages('error.endToEndPortal') : messages('error.noPortals');
    throw new Problem('switched_off', { detail });
  }
  if (record.closedAt) throw new Problem('record_closed');
  const defaultItem = { label: translator(messages)('portal.defaultItem'), optional: false };
  const { message = '', items = [defaultItem], maxFiles = 50 } = terms;
  if (maxFiles < items.filter(({ optional }) => !optional).length) {
    throw invalidField('maxFiles', 'invalid_value', messages('input.maxFilesTooLow'));
  }
  const free = await freeFileSlots(tx, record);
  if (items.length > free) {
    throw new Problem('too_many_files', { detail: messages('error.noRoom', { requested: items.length, free }) });
  }
  return { fieldIds: [], fileIds: [], message, items, maxFiles };
}
