import { randomBytes, randomUUID } from 'node:crypto';
import type { AccountId } from '../base/ids.js';
import type { Caller } from '../context/caller.js';
import type { Tx } from '../context/context.js';
import { type PersonalDetails, sealDetails } from './details.js';
import type { Actor, Leaf } from './leaf.js';
import { logKeys } from './log-keys.js';

export interface AuditEvent {
  action: string;
  resource: Leaf['resource'];
  /** Default: success. */
  outcome?: Leaf['outcome'];
  /** Default: info for a success, otherwise warning. */
  severity?: Leaf['severity'];
  /** Stays readable for ever: ids, codes, counts and configured names only. */
  facts?: Leaf['facts'];
  /** Sealed, together with the client's address. */
  details?: PersonalDetails;
  /** For when the actor is not the caller, as at sign-in. */
  actor?: Actor;
  /** Whose key seals the details. Default: the acting user's. */
  person?: AccountId;
}

export function actorOf(caller: Caller): Actor {
  switch (caller.kind) {
    case 'session':
      return { kind: 'user', id: caller.accountId };
    case 'token':
      return { kind: 'token', id: caller.tokenId };
    case 'anonymous':
      return { kind: 'user', id: null };
    case 'operator':
      return { kind: 'system', id: 'operator' };
    case 'system':
      return { kind: 'system', id: 'wardkeep' };
  }
}

/** Writes an entry to the log of the transaction's tenant. It commits with the change it describes, or not at all. */
export const audit = (tx: Tx, event: AuditEvent): Promise<void> => auditEach(tx, [event]);

/** Writes up to a few thousand entries in one statement. */
export async function auditEach(tx: Tx, events: readonly AuditEvent[]): Promise<void> {
  const keys = await logKeys(tx);
  const rows = [];
  for (const event of events) {
    const leaf = await leafOf(tx, event);
    const text = JSON.stringify(leaf);
    rows.push({ tenantId: tx.tenantId, id: leaf.id, leaf: text, mac: keys.pendingMac(leaf.id, text) });
  }
  if (rows.length > 0) await tx.db.insertInto('auditPending').values(rows).execute();
}

async function leafOf(tx: Tx, event: AuditEvent): Promise<Leaf> {
  const { action, resource, outcome = 'success', facts = {}, actor = actorOf(tx.caller) } = event;
  const id = randomUUID();
  const person = event.person ?? (actor.kind === 'user' && actor.id ? (actor.id as AccountId) : undefined);
  return {
    v: 1,
    id,
    salt: randomBytes(16).toString('base64url'),
    time: tx.now.toISOString(),
    actor,
    action,
    resource,
    outcome,
    severity: event.severity ?? (outcome === 'success' ? 'info' : 'warning'),
    requestId: tx.requestId,
    facts,
    sealed: await sealDetails(tx, id, person, {
      email: tx.caller.kind === 'session' ? tx.caller.profile().email : undefined,
      address: tx.client?.address,
      userAgent: tx.client?.userAgent,
      ...event.details,
    }),
  };
}
