import { Problem } from '../../../base/problem.js';
import { blindIndex } from '../../../crypto/blind-index.js';
import { type Key, open, type Place, seal } from '../../../crypto/envelope.js';
import { deriveKey, equalInConstantTime, keyedHash } from '../../../crypto/keyed-hash.js';
import type { Visit } from '../../route.js';

export function formTokenOf({ credential }: Visit): string | undefined {
  return credential && keyedHash(credential.token, 'form token').toString('base64url');
}

export function requireFormToken(visit: Visit, given = ''): void {
  const expected = formTokenOf(visit);
  if (!expected || !equalInConstantTime(expected, given)) throw new Problem('invalid_form_token');
}

/** It takes the installation's key as well as the session's secret, so the browser can neither read nor forge. */
function sealingOf({ services, context, credential }: Visit, purpose: string): [Key, Place] {
  const { caller, tenantId } = context;
  if (caller.kind !== 'session' || !credential) throw new Problem('unauthenticated');
  const secret = blindIndex(services.keyring.stable, 'page state', credential.token);
  const { id } = caller.session;
  return [
    { id, bytes: deriveKey(secret, 'page state') },
    { tenantId, rowId: id, field: purpose },
  ];
}

/** State that a page carries in a hidden field, so that no replica has to remember it. */
export function sealForSession(visit: Visit, purpose: string, value: unknown): string {
  return seal(...sealingOf(visit, purpose), JSON.stringify(value)).toString('base64url');
}

export function openForSession<Value>(visit: Visit, purpose: string, sealed = ''): Value {
  const sealing = sealingOf(visit, purpose);
  try {
    return JSON.parse(open(...sealing, Buffer.from(sealed, 'base64url')).toString());
  } catch {
    throw new Problem('invalid_form_token');
  }
}
