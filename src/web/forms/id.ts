import { randomBytes } from 'node:crypto';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import { equalInConstantTime } from '../../platform/crypto/keyed-hash.js';
import type { TenantId } from '../../platform/ids.js';
import { readCookie, setCookie } from '../cookies.js';
import type { Reply } from '../reply.js';
import { isNavigation } from '../request/incoming.js';
import type { RequestContext } from '../route.js';

export const randomText = (): string => randomBytes(16).toString('base64url');

function formIdFrom({ services, context: { caller } }: RequestContext, nonce: string): string {
  if (caller.kind !== 'session') return nonce;
  const tag = blindIndex(services.keyring.stable, 'form id', nonce, caller.tenantId, caller.accountId);
  return [nonce, caller.tenantId, tag.toString('base64url')].join('.');
}

/** Identifies one display of a form. Programs get none, so their posts are answered directly and may be repeated. */
export const newFormId = (request: RequestContext): string | undefined =>
  isNavigation(request) ? formIdFrom(request, randomText()) : undefined;

/** The tenant in which the form was shown. Only `isOwnForm` proves it. */
export const tenantOfForm = (formId = ''): TenantId | undefined => formId.split('.')[1] as TenantId | undefined;

/** Whether the form was shown to the caller's account, in this or an earlier session. */
export const isOwnForm = (request: RequestContext, formId: string): boolean =>
  equalInConstantTime(formId, formIdFrom(request, formId.split('.')[0] ?? ''));

/** Gives a browser the secret under which the results of its forms are stored, unless it has one. */
export function withFormCookie(request: RequestContext, reply: Reply, secret = randomText()): Reply {
  if (!isNavigation(request) || readCookie(request, 'form')) return reply;
  return { ...reply, cookies: [...(reply.cookies ?? []), setCookie(request, 'form', secret)] };
}
