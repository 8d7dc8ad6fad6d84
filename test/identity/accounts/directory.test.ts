import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { addMembership, createAccounts } from '../../../src/identity/accounts/account.js';
import { type Client, outcome } from '../../support/client.js';
import { submit } from '../../support/forms.js';
import { type AccountId, createTenant, transact } from '../../support/internals.js';
import { addPerson, signedIn, signedInAdmin, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const wardkeep = await wardkeepForFile();
const admin = await signedInAdmin(wardkeep, { name: 'Zzz' });

/** A tenant with these people, and a token of its admin. */
async function tenantWith(names: string[]) {
  const tenant = `t${randomUUID().slice(0, 8)}`;
  await createTenant(await wardkeep.operator(), { name: tenant });
  const people = names.map((name, index) => ({ id: randomUUID() as never, name, email: `${index}@${tenant}.test` }));
  await transact(await wardkeep.operator(tenant), (tx) => createAccounts(tx, people));
  return withToken(wardkeep, { role: 'admin', listener: 'admin', tenant });
}

const namesIn = ({ items }: { items: { name: string }[] }) => items.map(({ name }) => name);
const search = async (client: Client, text: string) => namesIn((await client.post('/v1/users/search', { text })).body);
const inOrderOn = (text: string, names: string[]) =>
  names.filter((name) => text.includes(name)).sort((one, other) => text.indexOf(one) - text.indexOf(other));

const spellings = {
  soren: 'Søren',
  lukasz: 'Łukasz',
  strauss: 'Strauß',
  "o'brien": 'O’Brien',
  obrien: 'O’Brien',
  'd’arcy': "D'Arcy",
  THORA: 'Þóra',
  yildiz: 'Yıldız',
  'dang aesa': 'Æsa Đặng',
  'anne-marie': 'Anne‑Marie',
  ΟΔΥΣ: 'Οδυσσέας',
  SØREN: 'Søren',
};
const mixed = await tenantWith([...new Set(Object.values(spellings))]);

test.each(Object.entries(spellings))('a search for %s finds %s, in that tenant only', async (text, name) => {
  expect(await search(mixed, text)).toEqual([name]);
  expect(await search(admin, text)).toEqual([]);
});

test('a long list comes in the order of its names, and one search looks at all of it', async () => {
  const names = Array.from({ length: 2100 }, (_, index) => `Person ${index}`);
  const client = await tenantWith(names);
  const first = (await client.get('/v1/users?order=name&limit=200')).body;
  const second = (await client.get(`/v1/users?order=name&limit=200&cursor=${first.next}`)).body;
  expect([...namesIn(first), ...namesIn(second)]).toEqual(names.slice(0, 400));
  expect(await search(client, 'person 2099')).toEqual(['Person 2099']);
});

test('a cursor hides its name, outlives its item, and works in no other tenant or order', async () => {
  const client = await tenantWith(['Zoe', 'Łukasz', 'adam', 'Maria', 'Émile']);
  const { items, next } = (await client.get('/v1/users?order=name&limit=3')).body;
  expect(namesIn({ items })).toEqual(['adam', 'Émile', 'Łukasz']);
  expect(Buffer.from(next, 'base64url').toString()).not.toContain('ukasz');
  expect(outcome(await client.delete(`/v1/users/${items[2].id}`))).toBe('204');
  const rest = (await client.get(`/v1/users?order=name&cursor=${next}`)).body;
  expect([namesIn(rest), rest.next]).toEqual([['Maria', 'Zoe'], null]);
  expect(await search(client, 'lukasz')).toEqual([]);
  expect(outcome(await admin.get(`/v1/users?order=name&cursor=${next}`))).toBe('400 invalid_input');
  expect(outcome(await client.get(`/v1/users?cursor=${next}`))).toBe('400 invalid_input');
});

test('a new person and a new name are found at once', async () => {
  expect(await search(admin, 'ingrid')).toEqual([]);
  const ingrid = await signedIn(wardkeep, await addPerson(wardkeep, { name: 'Ingrid' }));
  expect(await search(admin, 'ingrid')).toEqual(['Ingrid']);
  await ingrid.put('/v1/me/name', { name: 'Sigrid' });
  expect([await search(admin, 'ingrid'), await search(admin, 'sigrid')]).toEqual([[], ['Sigrid']]);
});

test('the pages list people, groups, members and tokens by name', async () => {
  const names = ['anna N', 'Ëlla N', 'Øyvind N', 'Team 2 N', 'Team 10 N'];
  const { id } = (await admin.post('/v1/groups', { name: 'Everyone' })).body;
  for (const name of names.toReversed()) {
    await admin.put(`/v1/groups/${id}/members/${(await addPerson(wardkeep, { name })).id}`, {});
    await admin.post('/v1/groups', { name });
    await admin.post('/v1/tokens', { name, role: 'member' });
  }
  for (const path of ['/people', '/groups', `/groups/${id}`, '/tokens']) {
    expect(inOrderOn((await admin.get(path)).text, names), path).toEqual(names);
  }
});

test('a person’s own tokens and tenants come in the order of their names', async () => {
  const [person, names] = [await addPerson(wardkeep), ['team-2', 'team-9', 'team-10']];
  const client = await signedIn(wardkeep, person);
  for (const name of ['team-9', 'team-10', 'team-2']) {
    await submit(client, await client.get('/tokens'), '/tokens', { name });
    await createTenant(await wardkeep.operator(), { name });
    await transact(await wardkeep.operator(name), (tx) => addMembership(tx, person.id as AccountId));
  }
  for (const path of ['/tokens', '/your-tenants']) {
    expect(inOrderOn((await client.get(path)).text, names), path).toEqual(names);
  }
});

test('a member keeps their end date, which the page shows, when they become a lead', async () => {
  const { id } = (await admin.post('/v1/groups', { name: 'Interns' })).body;
  const [at, { id: userId, email }] = [`/groups/${id}`, await addPerson(wardkeep)];
  const send = async (action: string, typed = {}) => submit(admin, await admin.get(at), `${at}/${action}`, typed);
  const member = async () => (await admin.get(`/v1${at}/members`)).body.items[0];
  const expiresAt = '2090-03-01T00:00:00.000Z';

  await send('members', { email, expiresAt: '2090-03-01' });
  expect((await admin.get(at)).text).toContain(`datetime="${expiresAt}"`);
  await send('members', { email, position: 'lead' });
  expect(await member()).toMatchObject({ lead: true, expiresAt });
  await send('members/change');
  expect(await member()).toMatchObject({ lead: false, expiresAt });
  await admin.put(`/v1${at}/members/${userId}`, { lead: true });
  expect(await member()).toMatchObject({ lead: true, expiresAt });
  await send('members/change', { lead: 'true', ends: 'never' });
  expect(await member()).toMatchObject({ lead: true, expiresAt: null });
});

test('each field for an end date says which moment it means', async () => {
  const [person, group] = [await addPerson(wardkeep), (await admin.post('/v1/groups', { name: 'Dated' })).body];
  for (const path of [`/people/${person.id}`, `/groups/${group.id}`, '/tokens/new']) {
    expect((await admin.get(path)).text, path).toContain('the start of this day, at 00:00 UTC');
  }
  expect((await admin.get('/holds/new')).text).toContain('the end of this day, at 24:00 UTC');
});

test('both resets name the tokens that they will revoke, before they are confirmed', async () => {
  const person = await addPerson(wardkeep, { roles: ['admin'] });
  await signedIn(wardkeep, person, 'admin');
  expect(outcome(await (await signedIn(wardkeep, person)).post('/v1/me/tokens', { name: 'Nightly export' }))).toBe(
    '201',
  );
  const forms = (await admin.get(`/people/${person.id}`)).text.split('<form');
  for (const action of ['password', 'factors']) {
    const form = forms.find((markup) => markup.includes(`/${person.id}/${action}"`));
    expect(form).toMatch(/permanently revokes .* their token: .?Nightly export/);
  }
});
