import { expect, test } from 'vitest';
import { createDatabase, query } from '../support/database.js';

test('a new database answers', async () => {
  expect(await query(await createDatabase(), 'SELECT 1 AS one')).toEqual([{ one: 1 }]);
});
