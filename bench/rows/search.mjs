import { atLeast } from '../harness/compare.mjs';
import { readingPlainRows, readingRecords } from '../harness/records.mjs';

const byLookupField = ({ fields }) => ({ path: 'search', json: { where: { field0: fields.field0 } } });

export const search = {
  title: 'Search by a lookup field',
  contenders: async (stage) => ({
    Wardkeep: await readingRecords(stage, 'contacts', byLookupField),
    'a plain row read': await stage.get(readingPlainRows),
  }),
  verdicts: ([ours, plain]) => [atLeast(0.15, ours, plain)],
};
