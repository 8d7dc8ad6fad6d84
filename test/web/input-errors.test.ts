import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { type Answer, outcome } from '../support/client.js';
import { formIn } from '../support/forms.js';
import { expectGeneratedSection, markdownTable } from '../support/generated-docs.js';
import { inputErrorCodes } from '../support/internals.js';
import { addPerson, signedIn, withToken } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { addCustomer, customers, vaultSettings } from '../vault/records/customers.js';

const wardkeep = await wardkeepForFile(vaultSettings);
const clerk = await withToken(wardkeep, { role: 'clerk' });
const errorsOf = ({ body }: Answer): string[] =>
  body.errors?.map(({ path, code }: { path: string; code: string }) => `${path} ${code}`);

test('a repeated list parameter is merged', async () => {
  const fields = { iban: 'a', note: 'b', status: 'c' };
  const id = await addCustomer(clerk, { ...fields, pin: 'd' });
  const query = 'fields=iban&fields=note,status';
  expect((await clerk.get(`${customers}/${id}?${query}`)).body.fields).toEqual(fields);
  expect((await clerk.get(`${customers}?${query}`)).body.items[0].fields).toEqual(fields);
});

test('a parameter that takes one value is refused if it has two', async () => {
  const refused = await clerk.get(`${customers}?limit=1&limit=2&state=open&state=closed`);
  expect(errorsOf(refused)).toEqual(['limit duplicate', 'state duplicate']);
  expect(outcome(await clerk.get(`${customers}?limit=1&limit=1`))).toBe('200');
});

test('pages refuse a repeated parameter, and a form that is not UTF-8', async () => {
  const person = await signedIn(wardkeep, await addPerson(wardkeep, { roles: ['clerk'] }));
  const action = '/records/notes/new';
  const { formToken } = formIn(person, await person.get(action), action);
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  const send = (rest: string) => person.send('POST', action, { body: `formToken=${formToken}&${rest}`, headers });
  for (const [{ status, text }, message] of [
    [await send('value.text=a&value.text=b'), 'is incomplete or out of date'],
    [await send('value.text=caf%E9'), 'must be encoded as UTF-8'],
    [await person.get('/records/notes?cursor=a&cursor=b'), 'is incomplete or out of date'],
  ] as const) {
    expect([status, text]).toEqual([400, expect.stringContaining(message)]);
  }
  expect((await send('value.text=caf%C3%A9')).status).toBe(303);
});

test('each field that does not fit the schema has an error', async () => {
  const refused = await clerk.post(customers, { groupId: 'no', environment: 1, idempotencyKey: '', one: 1, two: 2 });
  expect(errorsOf(refused).sort()).toEqual([
    'environment invalid_type',
    'fields required',
    'groupId invalid_value',
    'idempotencyKey too_small',
    'one unknown_field',
    'two unknown_field',
  ]);
});

test('each bad value of a record, a batch or a search has an error', async () => {
  const fields = { email: 'no', note: 'fine', tags: ['a', 1], pin: 'x'.repeat(70_000), other: 1 };
  expect(errorsOf(await clerk.post(customers, { fields }))).toEqual([
    'fields.email invalid_value',
    'fields.tags.1 invalid_type',
    'fields.pin too_large',
    'fields.other unknown_field',
  ]);
  const records = [{ fields: { other: 1 } }, { fields: { text: 'fine' } }, { fields: { text: 1 } }];
  expect(errorsOf(await clerk.post('/v1/records/notes/batch', { records }))).toEqual([
    'records.0.fields.other unknown_field',
    'records.0.fields.text required',
    'records.2.fields.text invalid_type',
  ]);
  expect(errorsOf(await clerk.post('/v1/records/notes/batch', { records: [{ fields: {} }] }))).toEqual([
    'records.0.fields.text required',
  ]);
  expect(errorsOf(await clerk.post(`${customers}/search`, { where: { email: 'no', phone: 'no' } }))).toEqual([
    'where.email invalid_value',
    'where.phone invalid_value',
  ]);
  expect(errorsOf(await clerk.get(`${customers}?fields=one,iban,two`))).toEqual([
    'fields.0 unknown_field',
    'fields.2 unknown_field',
  ]);
});

test.each([
  ['groupId', randomUUID()],
  ['environment', 'nowhere'],
])('each record of a batch with an unknown %s has an error', async (name, value) => {
  const [good, bad] = [{ fields: { text: 'fine' } }, { fields: { text: 'fine' }, [name]: value }];
  expect(errorsOf(await clerk.post('/v1/records/notes', bad))).toEqual([`${name} invalid_value`]);
  expect(errorsOf(await clerk.post('/v1/records/notes/batch', { records: [good, bad, bad] }))).toEqual([
    `records.1.${name} invalid_value`,
    `records.2.${name} invalid_value`,
  ]);
});

test('errors repeat no value, nor a key that may be one', async () => {
  const token = clerk.headers.authorization?.replace('Bearer ', '') ?? '';
  const keys = { 'Marker@example.test': 1, [token]: 1 };
  for (const json of [{ fields: { email: 'Marker', vip: 'Marker', ...keys } }, { groupId: 'Marker', ...keys }]) {
    const refused = await clerk.post(customers, json);
    expect(refused.text).toMatch(/"path":"(fields\.)?\*"/);
    expect(refused.text).not.toContain('Marker');
    expect(refused.text).not.toContain(token);
  }
});

test('there are at most 200 errors', async () => {
  const many = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`key${index}`, 1]));
  for (const json of [many, { fields: many }]) {
    const { body } = await clerk.post(customers, json);
    expect(body.errors).toHaveLength(200);
    expect(body.detail.length).toBeLessThanOrEqual(1000);
  }
});

test('docs/reference/errors.md lists the codes', async () => {
  const rows = Object.entries(inputErrorCodes).map(([code, meaning]) => [`\`${code}\``, meaning]);
  const content = markdownTable(['Code', 'Meaning'], rows);
  await expectGeneratedSection({ page: 'docs/reference/errors.md', name: 'input-errors', content });
});
