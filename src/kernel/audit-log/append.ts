import { randomUUID } from 'node:crypto';
import { type Selectable, sql } from 'kysely';
import { randomNonce } from '../../platform/crypto/nonce.js';
import { defer } from '../../platform/db/connection.js';
import type { Tables } from '../../platform/db/tables.js';
import type { AccountId } from '../../platform/ids.js';
import { actsForAccount, type Caller, isInTenant } from '../caller.js';
import type { Context, Tx } from '../context.js';
import { wakeAfterCommit } from '../due-work.js';
import { prefetchDetailKeys } from './detail-keys.js';
import { type DetailEncrypter, detailEncrypter, type PersonalDetails, type SubjectDetails } from './details.js';
import type { Actor, Leaf } from './leaf.js';
import { leafArray } from './leaf-array.js';
import { logKeys } from './log-keys.js';

/** src/features.ts fills this in with the actions that the features declare. */
export interface AuditActions {
  [action: `app.${string}`]: string;
}

export type AuditAction = keyof AuditActions;

export interface AuditEvent {
  /** For an entry that is to be proved later. Default: a new one. */
  id?: string;
  action: AuditAction;
  resource: Leaf['resource'];
  /** Default: success. */
  outcome?: Leaf['outcome'];
  /** Default: info for a success, otherwise warning. */
  severity?: Leaf['severity'];
  /** Never encrypted or erased, so use only ids, codes, counts and configured names. */
  facts?: Leaf['facts'];
  /** Encrypted, together with the client's IP address. */
  details?: PersonalDetails;
  /** Encrypted under the key of the person whom they describe. */
  subject?: SubjectDetails;
  /** For when the actor is not the caller, as at sign-in. */
  actor?: Actor;
  /** The person whose key encrypts the details. Default: the acting user. */
  person?: AccountId;
  /**
   * Whether the actor stays identifiable for a time after erasure, as an approver does. Default: true on the admin
   * listener.
   */
  official?: boolean;
}

export function actorOf(caller: Caller): Actor {
  switch (caller.kind) {
    case 'session':
    case 'jwt':
      return { kind: 'user', id: caller.accountId };
    case 'token':
      return { kind: 'token', id: caller.tokenId, ...(caller.accountId && { onBehalfOf: caller.accountId }) };
    case 'anonymous':
      return { kind: 'user', id: null };
    case 'operator':
      return { kind: 'system', id: 'operator' };
    case 'system':
      return { kind: 'system', id: 'wardkeep' };
  }
}

function personOf({ kind, id, onBehalfOf }: Actor): AccountId | undefined {
  return ((kind === 'user' ? id : onBehalfOf) ?? undefined) as AccountId | undefined;
}

/**
 * Reads the keys that later entries of these callers or people need. Issue it together with the transaction's first
 * statements, and those entries cost no round trip.
 */
export function prepareAudit(tx: Tx, people: readonly (Caller | AccountId)[]): Promise<void> {
  return prefetchDetailKeys(
    tx,
    people.map((one) => (typeof one === 'string' ? one : personOf(actorOf(one)))),
  );
}

/** Writes an entry to the log of the transaction's tenant. It commits with the change it describes, or not at all. */
export const audit = (tx: Tx, event: AuditEvent): Promise<void> => auditEach(tx, [event]);

/** Writes up to a few thousand entries in one statement. */
export const auditEach = (tx: Tx, events: readonly AuditEvent[]): Promise<void> =>
  auditAttributed(
    tx,
    events.map((event) => ({ by: tx, event })),
  );

export interface Attributed {
  by: Context;
  event: AuditEvent;
}

/** Writes the entries of several callers, who must all be in the transaction's tenant. */
export async function auditAttributed(tx: Tx, entries: readonly Attributed[]): Promise<void> {
  if (entries.length === 0) return;
  const keys = await logKeys(tx);
  const encryptDetails = detailEncrypter(tx);
  const [ids, texts, macs]: [string[], string[], Buffer[]] = [[], [], []];
  for (const entry of entries) {
    const leaf = await buildLeaf(entry, tx, encryptDetails);
    const text = JSON.stringify(leaf);
    ids.push(leaf.id);
    texts.push(text);
    macs.push(keys.pendingMac(leaf.id, text));
  }
  defer(
    tx.db,
    sql`
    INSERT INTO audit_pending (tenant_id, id, leaf, mac)
    SELECT ${tx.tenantId}, * FROM unnest(${ids}::uuid[], ${leafArray(texts)}, ${macs}::bytea[])`,
  );
  wakeAfterCommit(tx, 'seal');
}

async function buildLeaf(
  { by, event }: Attributed,
  { now, tenantId }: Tx,
  encryptDetails: DetailEncrypter,
): Promise<Leaf> {
  const { action, resource, outcome = 'success', facts = {}, actor = actorOf(by.caller) } = event;
  const id = event.id ?? randomUUID();
  const person = event.person ?? personOf(actor);
  const isOwnAction = actsForAccount(by.caller) && by.caller.accountId === person;
  const official = isOwnAction && (event.official ?? by.client?.listener === 'admin');
  const external = isOwnAction && isInTenant(by.caller) && by.caller.tenantId !== tenantId;
  const details = {
    email: actsForAccount(by.caller) ? by.caller.profile().email : undefined,
    address: by.client?.address,
    userAgent: by.client?.userAgent,
    ...event.details,
  };
  return {
    v: 1,
    id,
    salt: randomNonce(16).toString('base64url'),
    time: now.toISOString(),
    actor,
    action,
    resource,
    outcome,
    severity: event.severity ?? (outcome === 'success' ? 'info' : 'warning'),
    requestId: by.requestId,
    facts,
    ...(await encryptDetails(id, person && { person, official, external }, details, event.subject)),
  };
}

export type Pending = Selectable<Tables['auditPending']>;

/** Removes the oldest entries from the queue, for the sealing job. */
export async function takePending({ db }: Tx, batchSize: number): Promise<Pending[]> {
  const oldest = db.selectFrom('auditPending').select('arrival').orderBy('arrival').limit(batchSize);
  // As an array, it is computed once. The queue is mostly empty, so PostgreSQL would plan a join as a nested loop.
  const isOldest = sql<boolean>`arrival = ANY (ARRAY(${oldest}))`;
  const taken = await db.deleteFrom('auditPending').where(isOldest).returningAll().execute();
  return taken.sort((one, other) => one.arrival - other.arrival);
}
