import {
  type Attributed,
  type AuditEvent,
  actorOf,
  auditAttributed,
  auditEach,
  prepareAudit,
} from '../../kernel/audit-log/append.js';
import type { Actor } from '../../kernel/audit-log/leaf.js';
import type { Caller } from '../../kernel/caller.js';
import { type Context, type Tx, tenantKeys } from '../../kernel/context.js';
import type { Field } from '../../kernel/policy/collections.js';
import { resultOrError } from '../../kernel/shared-transaction.js';
import { unwrapDataKey } from '../../platform/crypto/data-key.js';
import type { TenantKeys } from '../../platform/crypto/tenant-keys.js';
import { Problem } from '../../platform/problem.js';
import { hasAnyPermission, maskedPermissions, mayReadClass } from '../collections/permissions.js';
import { messages } from './messages.js';
import { countReads, findRecentReads, type Reads, type RecentReads } from './read-budget.js';
import type { RecordView } from './schemas.js';
import { decryptUnaudited, hasValue, recordEvent, type StoredRecord, toMetadata } from './stored.js';

export interface DisclosureOptions {
  /** The kind of access, for the audit entry: `read`, `search`, `export`, … */
  via: string;
  /** Only these fields. Default: all. */
  fields?: readonly string[] | undefined;
  /** Whose permissions apply, and who is audited as the reader. Both default to the caller. */
  authority?: Caller;
  actor?: Actor;
  /** The caller sent these values in this request, so returning them is not audited or counted as a read. */
  isEcho?: boolean;
  /** Also returns fields and files that need approval. Only a reveal sets it, after its approval rule is satisfied. */
  isApproved?: boolean;
}

type Visibility = 'clear' | 'masked' | 'withheld';

function decideVisibility(caller: Caller, record: StoredRecord, field: Pick<Field, 'class'>): Visibility {
  if (mayReadClass(caller, field.class, record)) return 'clear';
  const isMaskable = field.class !== 'secret' && field.class !== 'document';
  return isMaskable && hasAnyPermission(caller, maskedPermissions(record.collection.name), record)
    ? 'masked'
    : 'withheld';
}

/** Shows enough to confirm a value with someone who knows it. It hides the length, and all of a short value. */
function mask({ type }: Field, value: unknown): string {
  if (typeof value !== 'string' || type === 'date' || type === 'json') return '••••';
  if (type === 'email') return `${[...value][0]}••••${value.slice(value.lastIndexOf('@'))}`;
  const characters = [...value.replace(type === 'phone' ? /\D/g : /\s/g, '')];
  return `••••${characters.length >= 10 ? characters.slice(-4).join('') : ''}`;
}

function buildView(keys: TenantKeys, record: StoredRecord, { by, options }: Disclosure): [RecordView, AuditEvent?] {
  const visibilityByClass = new Map<Field['class'], Visibility>();
  const fieldsBy: Record<Visibility, Field[]> = { clear: [], masked: [], withheld: [] };
  const needingApproval: string[] = [];
  for (const field of record.collection.fields) {
    if (options.fields && !options.fields.includes(field.name)) continue;
    const permitted =
      visibilityByClass.get(field.class) ?? decideVisibility(options.authority ?? by.caller, record, field);
    visibilityByClass.set(field.class, permitted);
    // `approval` applies to every caller, including the command line, and hides the masked form too.
    const visibility = field.approval && !options.isApproved ? 'withheld' : permitted;
    if (visibility === 'withheld' && permitted === 'clear') needingApproval.push(field.name);
    if (visibility === 'withheld' || hasValue(record, field)) fieldsBy[visibility].push(field);
  }
  const decrypted = [...fieldsBy.clear, ...fieldsBy.masked];
  const values = decryptUnaudited(unwrapDataKey(keys, record), record, decrypted);
  const names = (fields: Field[]): string[] => fields.map(({ name }) => name);
  const view = Object.assign(toMetadata(record), {
    fields: Object.fromEntries(fieldsBy.clear.map(({ name }) => [name, values.get(name)])),
    masked: Object.fromEntries(fieldsBy.masked.map((field) => [field.name, mask(field, values.get(field.name))])),
    withheld: names(fieldsBy.withheld),
    ...(needingApproval.length > 0 && { withheldUntilApproved: needingApproval }),
  });
  if (options.isEcho || decrypted.every((field) => field.class === 'plain')) return [view];
  const facts = { via: options.via, fields: names(fieldsBy.clear), masked: names(fieldsBy.masked) };
  return [view, { actor: options.actor, ...recordEvent('record.read', record, facts) }];
}

/** One caller's request for the values of some records. It gets all of them, or none. */
export interface Disclosure {
  by: Context;
  records: readonly StoredRecord[];
  options: DisclosureOptions;
  /** The entry for the request as a whole. It comes before those of the records, and does not count as a read. */
  event?: AuditEvent;
}

/**
 * Fetches what `discloseEach` must know about the callers of these requests. Send it together with the query for their records, and the
 * disclosure needs no round trip of its own.
 */
export async function prepareDisclosure(tx: Tx, requests: readonly { by: Context }[]): Promise<RecentReads> {
  const callers = requests.map(({ by }) => by.caller);
  const [recent] = await Promise.all([findRecentReads(tx, callers.map(actorOf)), prepareAudit(tx, callers)]);
  return recent;
}

/**
 * Every value that leaves the vault goes through this function. It enforces approval and class permissions, audits the
 * field names, and counts against the read budget. Do not send the result before the transaction has committed. An
 * Error in the input is returned at the same position. A record that cannot be decrypted gives an Error too, so that
 * it does not fail the other callers' requests.
 */
export async function discloseEach(
  tx: Tx,
  disclosures: readonly (Disclosure | Error)[],
  prepared?: RecentReads,
): Promise<(RecordView[] | Error)[]> {
  const keys = await tenantKeys(tx);
  const entries: Attributed[] = [];
  const reads: Reads[] = [];
  const results = disclosures.map((disclosure) => {
    if (disclosure instanceof Error) return disclosure;
    const { by, records, options } = disclosure;
    const built = resultOrError(() => records.map((record) => buildView(keys, record, disclosure)));
    if (built instanceof Error) return built;
    const events = built.flatMap(([, event]) => event ?? []);
    for (const event of [disclosure.event, ...events]) if (event) entries.push({ by, event });
    if (events.length > 0) reads.push({ by, actor: options.actor, records: events.length });
    return built.map(([view]) => view);
  });
  await auditAttributed(tx, entries);
  await countReads(tx, reads, prepared);
  return results;
}

/** `discloseEach` for the transaction's own caller. It throws if any record fails. */
export async function disclose<const Records extends readonly StoredRecord[]>(
  tx: Tx,
  records: Records,
  options: DisclosureOptions,
): Promise<{ -readonly [Index in keyof Records]: RecordView }> {
  const [views] = await discloseEach(tx, [{ by: tx, records, options }]);
  if (views instanceof Error) throw views;
  return views as { -readonly [Index in keyof Records]: RecordView };
}

/** The same checks for a record's files, which have the class `document`. It throws if access is denied. */
export async function discloseDocuments(
  tx: Tx,
  record: StoredRecord,
  event: AuditEvent,
  { via, authority = tx.caller, actor, isApproved: liftsMark }: DisclosureOptions,
): Promise<void> {
  if (decideVisibility(authority, record, { class: 'document' }) !== 'clear') {
    const detail = messages('error.documentForbidden', { collection: record.collection.name });
    throw new Problem('forbidden', { detail });
  }
  if (record.collection.approval && !liftsMark) {
    throw new Problem('approval_required', { detail: messages('error.filesNeedApproval') });
  }
  await auditEach(tx, [{ ...event, facts: { ...event.facts, via }, actor }]);
  await countReads(tx, [{ by: tx, actor, records: 1 }]);
}
