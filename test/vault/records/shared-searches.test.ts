import { expect, test } from 'vitest';
import { authenticate, createToken, searchRecords } from '../../support/internals.js';
import { withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { addCustomer, customers, vaultSettings } from './customers.js';

const wardkeep = await wardkeepForFile(vaultSettings);
const operator = await wardkeep.operator();

/** Operations that are called in one turn of the event loop are sure to share a transaction. Requests are not. */
async function searcherWith(role: string) {
  const { id, token } = await createToken(operator, { name: 'A searcher', role, listener: 'public' });
  const caller = await authenticate(operator, { token, via: 'header' }, 'public');
  if (!caller) throw new Error('The token was refused.');
  const search = (where: Record<string, unknown>, rest: object = {}) =>
    searchRecords({ ...operator, caller }, { collection: 'customers', where, ...rest }).catch(
      (error) => error.code ?? error.message,
    );
  return { id, search, client: wardkeep.client('public', { token }) };
}

const clerk = await withToken(wardkeep, { role: 'clerk' });
const [full, mailer, author] = [
  await searcherWith('clerk'),
  await searcherWith('mailer'),
  await searcherWith('author'),
];
const email = 'ada@example.test';
const open = await addCustomer(clerk, { email, iban: 'one', tags: ['red', 'blue'] });
const closed = await addCustomer(clerk, { email, iban: 'two', tags: ['red'] });
const own = await addCustomer(author.client, { email, iban: 'one' });
const large = await addCustomer(clerk, { iban: 'large', note: 'x'.repeat(20_000) });
await clerk.post(`${customers}/${closed}/close`);
const batch = Array.from({ length: 70 }, () => ({ fields: { tags: ['wide', 'broad'] } }));
const many = (await clerk.post(`${customers}/batch`, { records: batch })).body.items.map(
  ({ id }: { id: string }) => id,
);

const idsOf = (answer: string | { items: { id: string }[] }) =>
  typeof answer === 'string' ? answer : answer.items.map(({ id }) => id);

test('searches that share a transaction get the same answers as searches that run alone', async () => {
  const cases: [typeof full, Record<string, unknown>, object, string[] | string][] = [
    [full, { email }, {}, [open, closed, own]],
    [mailer, { email: 'ADA@example.test' }, {}, [open, closed, own]],
    [author, { email }, {}, [own]],
    [author, { iban: 'large' }, {}, []],
    [full, { email, iban: 'one' }, { fields: ['note'] }, [open, own]],
    [full, { tags: ['red', 'blue'] }, {}, [open, closed]],
    [full, { email }, { state: 'closed' }, [closed]],
    [full, { email }, { state: 'open' }, [open, own]],
    [full, { email }, { ownerId: author.id }, [own]],
    [full, { email }, { groupId: author.id }, []],
    [full, { email }, { limit: 2 }, [open, closed, own].sort().slice(0, 2)],
    [full, { iban: 'none' }, {}, []],
    [full, { iban: 'large' }, {}, [large]],
    [full, { tags: 'wide' }, { limit: 200 }, many],
    [full, { tags: ['wide', 'broad'] }, { limit: 200 }, many],
    [full, { iban: 'one', tags: ['wide', 'blue'] }, {}, [open]],
    [mailer, { iban: 'one' }, {}, 'forbidden'],
    [full, { note: 'text' }, {}, 'unsupported_search'],
  ];
  // A search with a cursor always runs alone.
  const cursor = '00000000-0000-0000-0000-000000000000';
  const alone = await Promise.all(cases.map(([by, where, rest]) => by.search(where, { ...rest, cursor })));
  const shared = await Promise.all(cases.map(([by, where, rest]) => by.search(where, rest)));
  expect(shared).toEqual(alone);
  expect(shared.map(idsOf)).toEqual(
    cases.map(([, , , wanted]) => (Array.isArray(wanted) ? wanted.toSorted() : wanted)),
  );
});

test('each search in a shared transaction has its own entries, and one that meets a damaged record has none', async () => {
  const [sound, damaged] = [await addCustomer(clerk, { iban: 'sound' }), await addCustomer(clerk, { iban: 'damaged' })];
  await wardkeep.sql(
    `UPDATE records SET envelopes = (SELECT jsonb_object_agg(key, 'AAAA'::text) FROM jsonb_each(envelopes)) WHERE id = $1`,
    [damaged],
  );
  await full.search({ iban: 'none' });
  const before = (await wardkeep.entries({})).length;

  const answers = await Promise.all([
    full.search({ iban: ['sound', 'damaged'] }),
    full.search({ iban: 'sound' }),
    author.search({ iban: 'sound' }),
  ]);

  expect(answers.map(idsOf)).toEqual([expect.stringContaining('is damaged'), [sound], []]);
  const entries = (await wardkeep.entries({})).slice(before);
  expect(entries).toMatchObject([
    { action: 'record.search', actor: { id: full.id }, facts: { fields: ['iban'], found: 1 } },
    { action: 'record.read', actor: { id: full.id }, resource: { id: sound }, facts: { via: 'search' } },
    { action: 'record.search', actor: { id: author.id }, facts: { found: 0 } },
  ]);
  expect(new Set(entries.map(({ time }) => time)).size).toBe(1);
});
