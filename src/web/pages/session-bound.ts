import { blindIndex } from '../../platform/crypto/blind-index.js';
import { decrypt, encrypt, type Key, type ValueLocation } from '../../platform/crypto/envelope.js';
import { deriveKey, equalInConstantTime } from '../../platform/crypto/keyed-hash.js';
import { Problem } from '../../platform/problem.js';
import type { RequestContext } from '../route.js';

// These values are bound to the session's id, not its token, so that open forms still work after step-up rotates it.

type SessionScope = Pick<RequestContext, 'services' | 'context'>;

export function formTokenOf({ services, context: { caller } }: SessionScope): string | undefined {
  if (caller.kind !== 'session') return undefined;
  return blindIndex(services.keyring.stable, 'form token', caller.session.id).toString('base64url');
}

export function requireFormToken(request: RequestContext, given = ''): void {
  const expected = formTokenOf(request);
  if (!expected || !equalInConstantTime(expected, given)) throw new Problem('invalid_form_token');
}

/** The key is derived from the installation's key, so the browser can neither read nor forge the state. */
function encryptionFor({ services, context }: SessionScope, purpose: string): [Key, ValueLocation] {
  const { caller, tenantId } = context;
  if (caller.kind !== 'session') throw new Problem('unauthenticated');
  const { id } = caller.session;
  return [
    { id, bytes: deriveKey(services.keyring.stable.bytes, 'page state', id) },
    { tenantId, rowId: id, field: purpose },
  ];
}

/** Encrypts state that a page carries in a hidden field, so that no replica has to store it. */
export function encryptForSession(request: SessionScope, purpose: string, value: unknown): string {
  return encrypt(...encryptionFor(request, purpose), JSON.stringify(value)).toString('base64url');
}

export function decryptForSession<Value>(request: RequestContext, purpose: string, encrypted = ''): Value {
  const encryption = encryptionFor(request, purpose);
  try {
    return JSON.parse(decrypt(...encryption, Buffer.from(encrypted, 'base64url')).toString());
  } catch {
    throw new Problem('invalid_form_token');
  }
}
