import type { z } from 'zod';
import type { AuditEvent } from '../../kernel/audit-log/append.js';
import type { Context } from '../../kernel/context.js';
import type { Collection, Field } from '../../kernel/policy/collections.js';
import { checkAt, checkEach } from '../../platform/input-errors.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { Problem } from '../../platform/problem.js';
import { pickCollection, requireField, requireFields } from '../collections/collections.js';
import { requireCredential } from '../collections/credentials.js';
import { checkItem } from '../collections/field-types.js';
import { type AnyOf, classPermissions } from '../collections/permissions.js';
import type { DisclosureOptions } from './disclose.js';
import { listing } from './list.js';
import { messages } from './messages.js';
import { chosenFields, fieldValues } from './schemas.js';

export const searchInput = listing.extend({
  where: fieldValues.describe('For each field a value, or a list of which one must match. All fields must match.'),
  fields: chosenFields,
});

export type SearchInput = z.output<typeof searchInput>;

export interface Condition {
  field: Field;
  values: unknown[];
  /** A match reveals the value, so the search covers only records on which the caller has one of these. */
  permissions: AnyOf;
}

/** A search whose names and values have been checked against its collection. */
export interface Search {
  by: Context;
  input: SearchInput;
  collection: Collection;
  conditions: Condition[];
  /** The fields to return. Default: all. */
  fields: Field[] | undefined;
}

const maxValues = 100;

const unsupported = (detail: Message): Problem => new Problem('unsupported_search', { detail });

function parseCondition(collection: Collection, name: string, wanted: unknown): Condition {
  const field = requireField(collection, name);
  // A match would confirm a guessed value.
  if (field.approval)
    throw new Problem('approval_required', { detail: messages('error.searchNeedsApproval', { name }) });
  if (!field.lookup) throw unsupported(messages('error.notLookupField', { name }));
  const values = Array.isArray(wanted) ? wanted : [wanted];
  if (values.length === 0 || values.length > maxValues || values.some((value) => typeof value === 'object')) {
    throw unsupported(messages('error.searchValues', { name, max: maxValues }));
  }
  const permissions = classPermissions(collection.name, field.class);
  return { field, values: values.map((value) => checkItem(field, value)), permissions };
}

export function parseSearch(by: Context, collections: readonly Collection[], input: SearchInput): Search {
  const collection = pickCollection(collections, input.collection);
  requireCredential(collection, 'search', by.caller);
  const conditions = checkAt('where', () =>
    checkEach(Object.entries(input.where), ([name, wanted]) => parseCondition(collection, name, wanted)),
  );
  if (conditions.length === 0) throw unsupported(messages('error.searchEmpty'));
  // The searched fields are always returned, so that each match is audited and counted as a read.
  const fields = input.fields && [...requireFields(collection, input.fields), ...conditions.map(({ field }) => field)];
  return { by, input, collection, conditions, fields };
}

export const searchEvent = ({ collection, input }: Search, facts?: AuditEvent['facts']): AuditEvent => ({
  action: 'record.search',
  resource: { type: 'collection', id: collection.id },
  facts: { collection: collection.name, fields: Object.keys(input.where), ...facts },
});

export const disclosureOptions = ({ fields }: Search): DisclosureOptions => ({
  via: 'search',
  fields: fields?.map(({ name }) => name),
});
