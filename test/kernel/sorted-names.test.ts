import { expect, test, vi } from 'vitest';
import { jobs } from '../../src/kernel/jobs.js';
import { readSortedNames } from '../../src/kernel/names/sorted-names.js';
import { createGroup, type Tx } from '../support/internals.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const wardkeep = await wardkeepForFile();

test('a replica forgets a name that is gone without the list being used, and keeps the others', async () => {
  const operator = await wardkeep.operator();
  await createGroup(operator, { name: 'Kept' });
  const namesOf = vi.fn((_: Tx, { name }: { id: string; name: string }) => [name]);
  const source = { key: 'test', rows: ({ db }: Tx) => db.selectFrom('groups').select(['id', 'name']), namesOf };
  const job = jobs(operator.services).find(({ name }) => name === 'forget changed names');
  const forget = () => job?.run(new AbortController().signal);

  await readSortedNames(operator, source);
  await forget();
  await readSortedNames(operator, source);
  expect(namesOf).toHaveBeenCalledTimes(1);

  await wardkeep.sql("UPDATE groups SET name = 'Other'");
  await forget();
  await wardkeep.sql("UPDATE groups SET name = 'Kept'");
  await readSortedNames(operator, source);
  expect(namesOf).toHaveBeenCalledTimes(2);
});
