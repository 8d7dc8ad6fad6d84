import { audit } from '../../kernel/audit-log/append.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { inSharedTransaction, resultOrError } from '../../kernel/shared-transaction.js';
import { Problem } from '../../platform/problem.js';
import { currentCollections, lastKnownCollections } from '../collections/collections.js';
import { actionPermissions, filterByPermission, hasInAnyScope, requireInAnyScope } from '../collections/permissions.js';
import { disclose, discloseEach, prepareDisclosure } from './disclose.js';
import { filterByValue } from './indexes.js';
import { pageOfRecords } from './list.js';
import { lookUpEach } from './lookup.js';
import { messages } from './messages.js';
import { type RecordView, recordView } from './schemas.js';
import {
  type Condition,
  disclosureOptions,
  parseSearch,
  type Search,
  type SearchInput,
  searchEvent,
  searchInput,
} from './search-request.js';
import { selectRecords } from './stored.js';

type Found = { items: RecordView[]; next: string | null };

const findForbidden = ({ by, conditions }: Search): Condition | undefined =>
  conditions.find(({ permissions }) => !hasInAnyScope(by.caller, permissions));

/** Answers the searches that have few matches, and gives undefined for the others. */
const searchInBatch = inSharedTransaction<Search, Found | undefined>(async (tx, searches) => {
  const [pages, prepared] = await Promise.all([lookUpEach(tx, searches), prepareDisclosure(tx, searches)]);
  const disclosures = searches.map((search, at) => {
    const records = pages[at]?.items;
    const event = records && searchEvent(search, { found: records.length });
    return { by: search.by, records: records ?? [], options: disclosureOptions(search), event };
  });
  return (await discloseEach(tx, disclosures, prepared)).map((items, at) =>
    items instanceof Error ? items : pages[at] && { items, next: pages[at].next },
  );
});

/** It refuses nothing, because the policy that this replica last read may be out of date. */
async function trySearchInBatch(context: Context, input: SearchInput): Promise<Found | undefined> {
  const search = resultOrError(() => parseSearch(context, lastKnownCollections(context.services), input));
  if (search instanceof Error || findForbidden(search) || input.cursor) return undefined;
  return searchInBatch(context, search);
}

/** Answers any search, with a query that PostgreSQL plans for its conditions and for the caller's scope. */
async function searchAlone(tx: Tx, input: SearchInput): Promise<Found | Problem> {
  const search = parseSearch(tx, await currentCollections(tx), input);
  const forbidden = findForbidden(search);
  if (forbidden) {
    await audit(tx, { ...searchEvent(search), outcome: 'denied' });
    return new Problem('forbidden', { detail: messages('error.searchForbidden', { name: forbidden.field.name }) });
  }
  let query = selectRecords(tx);
  for (const { field, values, permissions } of search.conditions) {
    query = query
      .where(filterByPermission(tx.caller, permissions))
      .where(await filterByValue(tx, search.collection, field, values));
  }
  const { items, next } = await pageOfRecords(tx, query, search.collection, input, search.fields);
  await audit(tx, searchEvent(search, { found: items.length }));
  return { items: await disclose(tx, items, disclosureOptions(search)), next };
}

export const searchRecords = operation({
  summary: 'Find records by the values of lookup fields',
  permission: 'member',
  freshness: 'any',
  input: searchInput,
  output: pageOf(recordView),
  async run(context, input) {
    await requireInAnyScope(context, actionPermissions(input.collection, 'read'));
    return (await trySearchInBatch(context, input)) ?? transact(context, (tx) => searchAlone(tx, input));
  },
});
