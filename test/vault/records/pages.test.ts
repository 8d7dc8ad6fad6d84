import { expect, test } from 'vitest';
import { linkSettings } from '../../sharing/links/sharing.js';
import { formIn, submit } from '../../support/forms.js';
import { addPerson, signedIn, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { addCustomer, customers } from './customers.js';

const wardkeep = await wardkeepForFile(linkSettings);
const as = async (role: string) => signedIn(wardkeep, await addPerson(wardkeep, { roles: [role] }));
const [clerk, program] = [await as('clerk'), await withToken(wardkeep, { role: 'clerk' })];
const fields = { email: 'ada@example.test', iban: 'DE89 3704 0044 0532 0130 00', pin: '1234567890', status: 'new' };
const stored = async (id: string) => (await program.get(`${customers}/${id}`)).body;

test('masked and withheld values are shown as such, and an edit leaves them as they are', async () => {
  const [editor, id] = [await as('editor'), await addCustomer(program, fields)];
  const path = `/records/customers/${id}`;
  const [shown, edit] = [await editor.get(path), await editor.get(`${path}/edit`)];
  for (const { text } of [shown, edit, await editor.get('/records/customers')]) {
    expect(text).toContain('••••3000');
    expect(text).not.toMatch(/DE89|1234567890/);
  }
  expect(shown.text).toContain('Withheld');
  expect(shown.text).not.toMatch(/Delete record|>Share</);
  expect((await submit(editor, edit, `${path}/edit`, { 'value.status': 'done' })).status).toBe(303);
  expect((await stored(id)).fields).toEqual({ ...fields, status: 'done' });
});

test('a refusal keeps what was typed, and does not hide a conflict', async () => {
  const id = await addCustomer(program, fields);
  const action = `/records/customers/${id}/edit`;
  const edit = await clerk.get(action);
  await program.patch(`${customers}/${id}`, { fields: { status: 'theirs', iban: 'NL91' } });
  const invalid = await submit(clerk, edit, action, {
    'value.status': '"><b>mine',
    'value.pin': '',
    'value.extra': '{no',
  });
  expect([invalid.status, invalid.text]).toEqual([400, expect.stringContaining('Extra: is not valid JSON')]);
  expect(formIn(clerk, invalid, action)).toMatchObject({ 'value.status': '"><b>mine', version: '1' });
  const conflict = await submit(clerk, invalid, action, { 'value.extra': '' });
  expect([conflict.status, conflict.text]).toEqual([
    412,
    expect.stringContaining('Someone else changed this to: theirs'),
  ]);
  expect((await stored(id)).fields.status).toBe('theirs');
  await submit(clerk, conflict, action);
  expect((await stored(id)).fields).toEqual({ email: fields.email, iban: 'NL91', status: '"><b>mine' });
});

test('a conflict is marked on masked and withheld values too', async () => {
  const [editor, id] = [await as('editor'), await addCustomer(program, fields)];
  const action = `/records/customers/${id}/edit`;
  const edit = await editor.get(action);
  await program.patch(`${customers}/${id}`, { fields: { iban: 'NL91 ABNA 0417 1643 00', pin: 'theirs' } });
  const { text } = await submit(editor, edit, action, { 'value.iban': 'FR76', 'value.pin': 'mine' });
  expect(text.match(/Someone else (may have )?changed this/g)).toEqual([
    'Someone else changed this',
    'Someone else may have changed this',
  ]);
  expect(text).not.toMatch(/NL91|theirs/);
});

test('lists and searches go on to a next page, with no value in a URL', async () => {
  await program.post(`${customers}/batch`, { records: Array(26).fill({ fields: { email: 'many@example.test' } }) });
  const [list, action] = [await clerk.get('/records/customers'), '/records/customers/search'];
  expect(list.text).toContain('/records/customers?cursor=');
  const first = await submit(clerk, list, action, { by: 'email', wanted: ' MANY@example.test ' });
  const cursor = /name="cursor" value="(.*?)"/.exec(first.text)?.[1] ?? '';
  const second = await submit(clerk, first, action, { by: 'email', cursor });
  expect([first, second].map(({ text }) => text.match(/many@example/g)?.length)).toEqual([25, 1]);
  expect(first.text).not.toMatch(/(href|action)="[^"]*many/i);
  expect((await submit(clerk, list, action, { by: 'email', wanted: 'no address' })).text).toContain(
    'value="no address"',
  );
});

test('each person is offered what they may use, and refused the rest', async () => {
  const [intake, member, id] = [await as('intake'), await as('member'), await addCustomer(program, fields)];
  expect((await member.get('/records')).text).toContain('access to no collection');
  expect((await member.get(`/records/customers/${id}`)).status).toBe(404);
  const action = '/records/customers/new';
  const created = await submit(intake, await intake.get(action), action, { 'value.email': 'new@example.test' });
  expect(created.headers.location).toBe('/wardkeep/records/customers?saved');
  expect((await intake.get('/records/customers')).text).toContain('but not read them');
  for (const page of ['', '/edit', '/links', '/links/view']) {
    expect((await intake.get(`/records/customers/${id}${page}`)).status).toBe(403);
  }
});

test('a value that needs approval leads to the page that asks for it', async () => {
  const { id } = (await program.post('/v1/records/secrets', { fields: { name: 'db', value: 'hunter2' } })).body;
  const { text } = await clerk.get(`/records/secrets/${id}`);
  expect(text).toContain(`href="/wardkeep/reveal/secrets/${id}"`);
  expect(text + (await clerk.get(`/records/secrets/${id}/edit`)).text).not.toContain('hunter2');
});

test('a record that has changed since its page was shown is not deleted', async () => {
  const id = await addCustomer(program, fields);
  const [shown, action] = [await clerk.get(`/records/customers/${id}`), `/records/customers/${id}/delete`];
  await program.patch(`${customers}/${id}`, { fields: { status: 'changed' } });
  const refused = await submit(clerk, shown, action);
  expect([refused.status, (await submit(clerk, refused, action)).status]).toEqual([412, 303]);
  expect((await stored(id)).code).toBe('not_found');
});
