import { atLeast } from '../harness/compare.mjs';
import { readingPlainRows, readingRecords } from '../harness/records.mjs';

export const record = {
  title: 'Audited read of 10 fields, by 200 people',
  contenders: async (stage) => ({
    Wardkeep: await readingRecords(stage, 'customers', ({ id }) => ({ path: id })),
    'a plain row read': await stage.get(readingPlainRows),
  }),
  verdicts: ([ours, plain]) => [atLeast(0.25, ours, plain)],
};
