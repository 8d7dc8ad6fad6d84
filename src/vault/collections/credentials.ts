import { type Caller, isInTenant, isUnrestricted } from '../../kernel/caller.js';
import type { CollectionDefinition, LimitedAction } from '../../platform/config/collections.js';
import { Problem } from '../../platform/problem.js';
import { messages } from './messages.js';

type CredentialLimits = Pick<CollectionDefinition, 'credentials'>;

/** The command line has no credential, so this limit does not apply to it. */
export const acceptsCredential = ({ credentials }: CredentialLimits, action: LimitedAction, caller: Caller): boolean =>
  isInTenant(caller) ? (credentials?.[action]?.includes(caller.kind) ?? true) : isUnrestricted(caller);

export function requireCredential(collection: CredentialLimits, action: LimitedAction, caller: Caller): void {
  if (acceptsCredential(collection, action, caller)) return;
  const credentials = [...new Set(collection.credentials?.[action])]
    .map((kind) => messages('credential.kind', { kind }))
    .reduce((first, second) => messages('credential.either', { first, second }));
  throw new Problem('credential_not_accepted', { detail: messages(`error.credential.${action}`, { credentials }) });
}

/** A portal's link is not a credential kind that `credentials.upload` can list, so that setting disables portals. */
export const acceptsPortals = ({ credentials, endToEnd }: CredentialLimits & { endToEnd: boolean }): boolean =>
  !endToEnd && credentials?.upload === undefined;
