import type { Leaf } from '../../kernel/audit-log/leaf.js';
import type { Feature } from '../../kernel/feature.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { messages } from './messages.js';

type Entry = Pick<Leaf, 'actor' | 'action' | 'resource' | 'outcome'> & Partial<Pick<Leaf, 'facts'>>;

/** Display names by id. */
export type Names = Readonly<Record<string, string | undefined>>;

/** An app chooses the ids in its own entries, and one may be `constructor`. */
export const lookUpName = (names: Names, id: string): string | undefined =>
  Object.hasOwn(names, id) ? names[id] : undefined;

const shortened = (id: string): string => id.replace(/^([\da-f]{8})-[\da-f-]{27}$/, '$1');

/** Two things may have the same name, so the id is shown too. */
function label(id: string, names: Names): Message | string {
  const name = lookUpName(names, id);
  return name ? messages('resource.named', { name, id: shortened(id) }) : shortened(id);
}

export function describeActor({ kind, id, onBehalfOf }: Leaf['actor'], names: Names): Message | string {
  if (id === null) return messages('actor.unknown');
  if (kind === 'system') return messages('actor.system', { id });
  if (kind === 'link') return messages('actor.link', { id: shortened(id) });
  if (kind === 'user') return lookUpName(names, id) ?? messages('actor.user', { id: shortened(id) });
  if (!onBehalfOf) return messages('actor.token', { id: label(id, names) });
  const owner = describeResource({ type: 'user', id: onBehalfOf }, {});
  return messages('actor.tokenOf', { id: label(id, names), owner: lookUpName(names, onBehalfOf) ?? owner });
}

export function describeResource({ type, id }: Leaf['resource'], names: Names): Message | string {
  const kind = messages('resource.kind', { type, words: type.replaceAll('_', ' ') });
  if (id === null) return messages('resource.any', { type, kind });
  return (type === 'account' && lookUpName(names, id)) || messages('resource.one', { kind, id: label(id, names) });
}

/**
 * An app's own action has no sentence, so a generic one quotes it. The same applies to a failure or denial whose
 * sentence has no `outcome` argument. A sentence may also select on the facts `state` and `kind`.
 */
export function sentenceAbout(
  features: readonly Feature[],
  { action, outcome, facts }: Pick<Entry, 'action' | 'outcome' | 'facts'>,
  parties: Record<'actor' | 'resource', Message | string>,
): Message {
  const params = { ...parties, action, outcome, state: String(facts?.state), kind: String(facts?.kind) };
  const catalogue = features.find(({ auditActions }) =>
    Object.hasOwn(auditActions?.patterns ?? {}, action),
  )?.auditActions;
  const pattern = catalogue?.patterns[action];
  const fits = pattern && (outcome === 'success' || pattern.includes('{outcome,'));
  return catalogue && fits
    ? { key: `${catalogue.namespace}.${action}`, pattern, params }
    : messages('otherAction', params);
}

export const sentenceOf = (features: readonly Feature[], entry: Entry, names: Names = {}): Message =>
  sentenceAbout(features, entry, {
    actor: describeActor(entry.actor, names),
    resource: describeResource(entry.resource, names),
  });
