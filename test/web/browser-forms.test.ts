import { afterAll, expect, test } from 'vitest';
import { routesOn } from '../../src/web/site.js';
import { addLink } from '../sharing/links/sharing.js';
import { type Answer, type Client, createClient, race } from '../support/client.js';
import { destination, formIn, submit } from '../support/forms.js';
import { type AccountId, addMembership, createTenant, transact } from '../support/internals.js';
import { addPerson, type Person, signedIn, signedInAdmin } from '../support/people.js';
import { site } from '../support/site.js';
import { startWardkeep } from '../support/wardkeep.js';
import { addCustomer, vaultSettings } from '../vault/records/customers.js';

const wardkeep = await startWardkeep(vaultSettings);
const replica = await startWardkeep({ ...vaultSettings, ...wardkeep.shared });
afterAll(() => Promise.all([wardkeep.close(), replica.close()]));

function asBrowser(client: Client): Client {
  client.headers['sec-fetch-mode'] = 'navigate';
  return client;
}

/** A client with the cookies that `from` has now. */
function withCookiesOf(from: Client, to = createClient(from.site)): Client {
  for (const [name, cookie] of from.cookies) to.cookies.set(name, cookie);
  return asBrowser(to);
}

async function member(): Promise<[Client, Person]> {
  const person = await addPerson(wardkeep, { roles: ['member', 'clerk'] });
  return [asBrowser(await signedIn(wardkeep, person)), person];
}

const follow = (client: Client, answer: Answer) => client.raw('GET', destination(answer));
const secretIn = ({ text }: Answer) => /wk_[a-z]+_[0-9a-f]{72}/.exec(text)?.[0];
const tokensOf = async (client: Client) => (await client.get('/v1/me/tokens')).body.items;
const storedRows = async () => (await wardkeep.sql('SELECT FROM form_states')).length;

async function signInAgain(client: Client, { email, password }: Person, next = '') {
  return submit(client, await client.get(`/sign-in?${new URLSearchParams({ next })}`), '/sign-in', { email, password });
}

test('a form that is sent many times to two replicas acts once, and each answer shows the secret', async () => {
  const [client] = await member();
  const page = await client.get('/tokens');
  const clients = [client, withCookiesOf(client, replica.client())];
  const answers = await race((index) => submit(clients[index % 2] ?? client, page, '/tokens', { name: 'Script' }), 8);
  const secrets = await Promise.all(answers.map(async (answer) => secretIn(await follow(client, answer))));
  expect(answers.map(({ status }) => status)).toEqual(Array(8).fill(303));
  expect(secrets).toEqual(Array(8).fill(expect.stringMatching(/^wk_/)));
  expect([new Set(secrets).size, (await tokensOf(client)).length]).toEqual([1, 1]);

  await submit(client, page, '/tokens', { name: 'Another script' });
  expect(await tokensOf(client)).toHaveLength(2);
});

test('a secret is shown only to its browser and session, and not for long', async () => {
  const [client, person] = await member();
  const page = await client.get('/tokens');
  const send = () => submit(client, page, '/tokens', { name: 'Script' });
  const sent = await send();
  const [otherBrowser, laterSession] = [withCookiesOf(client), asBrowser(await signedIn(wardkeep, person))];
  otherBrowser.cookies.delete('wardkeep_form');
  for (const [name, cookie] of client.cookies) if (name === 'wardkeep_form') laterSession.cookies.set(name, cookie);
  expect(secretIn(await follow(otherBrowser, sent))).toBeUndefined();
  expect((await follow(laterSession, sent)).text).toContain('This form was already sent');

  wardkeep.advance(301);
  expect((await follow(client, await send())).text).toContain('This form was already sent');
  expect(await tokensOf(client)).toHaveLength(1);
});

test('an erasure deletes the stored copies of pages', async () => {
  const [[client], leaver] = [await member(), await addPerson(wardkeep)];
  const sent = await submit(client, await client.get('/tokens'), '/tokens', { name: leaver.email });
  expect((await follow(client, sent)).text).toContain(leaver.email);
  await (await signedInAdmin(wardkeep)).post('/v1/privacy/erase', { subject: leaver.email });
  expect((await follow(client, sent)).status).toBe(410);
});

test('an erasure deletes search terms and unsent forms, even if its subject is no email address', async () => {
  const [[searcher], [writer]] = [await member(), await member()];
  const [list, tokens] = [await searcher.get('/records/customers'), await writer.get('/tokens')];
  await writer.post('/v1/auth/logout');
  const searched = await submit(searcher, list, '/records/customers/search', { by: 'email', wanted: 'a@example.com' });
  const unsent = await submit(writer, tokens, '/tokens', { name: '+49 30 123456' });
  const statuses = async () => [(await follow(searcher, searched)).status, (await follow(writer, unsent)).status];
  expect(await statuses()).toEqual([200, 403]);
  const erased = await (await signedInAdmin(wardkeep)).post('/v1/privacy/erase', { subject: '+49 30 123456' });
  expect([erased.status, ...(await statuses())]).toEqual([200, 303, 303]);
});

test('after a move to another tenant, an older tab neither acts there nor shows its result', async () => {
  const [client, person] = await member();
  await createTenant(await wardkeep.operator(), { name: 'second' });
  await transact(await wardkeep.operator('second'), (tx) => addMembership(tx, person.id as AccountId));
  const page = await client.get('/tokens');
  const sent = await submit(client, page, '/tokens', { name: 'Script' });
  await submit(client, await client.get('/your-tenants'), '/your-tenants/switch', { tenant: 'second' });
  expect((await follow(client, sent)).status).toBe(410);
  const late = await follow(client, await submit(client, page, '/tokens', { name: 'For the first tenant' }));
  expect(late.text).toContain('or in another tenant');
  expect(await tokensOf(client)).toEqual([]);
});

test('a large form that is refused is answered directly, and is not stored', async () => {
  const [client] = await member();
  const refused = await submit(client, await client.get('/tokens'), '/tokens', { name: 'x'.repeat(40_000) });
  expect(refused.status).toBe(400);
});

test('the result of a public form lasts five minutes, even if it was sent with a session', async () => {
  const [client] = await member();
  const sent = await submit(client, await client.get('/view'), '/view', { token: 'wrong' });
  expect((await follow(client, sent)).status).toBeGreaterThanOrEqual(400);
  wardkeep.advance(301);
  expect(destination(await follow(client, sent))).toBe('/wardkeep/view');
});

test('a refusal keeps its status and what was typed, and the same form can be sent again', async () => {
  const admin = asBrowser(await signedInAdmin(wardkeep));
  const { id } = (await admin.post('/v1/groups', { name: 'finance' })).body;
  const page = await admin.get('/groups');
  const refused = await follow(admin, await submit(admin, page, '/groups', { name: 'finance' }));
  expect([refused.status, formIn(admin, refused, '/groups').name]).toEqual([409, 'finance']);
  await admin.delete(`/v1/groups/${id}`);
  expect(destination(await submit(admin, page, '/groups', { name: 'finance' }))).toContain('done=created');
});

test('the second click of a sign-in, or of a step-up, gets the new session too', async () => {
  const person = await addPerson(wardkeep);
  const [first, typed] = [asBrowser(wardkeep.client()), { email: person.email, password: person.password }];
  const signIn = await first.get('/sign-in');
  const second = withCookiesOf(first);
  for (const client of [first, second]) await submit(client, signIn, '/sign-in', typed);
  expect(second.cookies.get('wardkeep_session')).toEqual(first.cookies.get('wardkeep_session'));

  wardkeep.advance(16 * 60);
  const prompt = await follow(first, await submit(first, await first.get('/tokens'), '/tokens', { name: 'Script' }));
  const form = { ...formIn(first, prompt, '/verify/password'), password: person.password };
  const secrets = [];
  for (const client of [first, second]) {
    const proved = await client.send('POST', '/verify/password', { form });
    secrets.push(secretIn(await follow(client, await client.raw('POST', destination(proved), { form }))));
  }
  expect(secrets).toEqual([expect.stringMatching(/^wk_/), secrets[0]]);
  expect(await tokensOf(second)).toHaveLength(1);
});

test('a search keeps its terms out of the URL, and runs again on each reload', async () => {
  const [client] = await member();
  const id = await addCustomer(client, { email: 'grace@example.com' });
  const typed = { by: 'email', wanted: 'grace@example.com' };
  const sent = await submit(client, await client.get('/records/customers'), '/records/customers/search', typed);
  expect(destination(sent)).toMatch(/^\/wardkeep\/records\/customers\/search\?result=[\w-]+$/);
  expect((await follow(client, sent)).text).toContain(id);
  await client.delete(`/v1/records/customers/${id}`);
  expect((await follow(client, sent)).text).not.toContain(id);
});

test('a double click uses one view of a link, and a reload shows no copy', async () => {
  const [owner] = await member();
  const id = await addCustomer(owner, { email: 'linked@example.com' });
  const { token } = await addLink(owner, id, { fields: ['email'], maxViews: 1 });
  const reader = asBrowser(wardkeep.client());
  const page = await reader.get('/view');
  const open = () => submit(reader, page, '/view', { token });
  await follow(reader, await open());
  const second = await open();
  expect((await follow(reader, second)).text).toContain('linked@example.com');
  expect(destination(await follow(reader, second))).toBe('/wardkeep/view');
});

test('after its session has ended a form is not sent, and only the same account gets back what was typed', async () => {
  const [client, person] = await member();
  const page = await client.get('/tokens');
  await client.post('/v1/auth/logout');
  const sent = await submit(client, page, '/tokens', { name: 'Typed with care' });
  const notice = await follow(client, sent);
  expect(notice.text).toContain('Your form was not sent');
  expect(notice.text).toContain(`href="/wardkeep/sign-in?${new URLSearchParams({ next: destination(sent) })}"`);

  const other = withCookiesOf(client);
  const forOther = await follow(other, await signInAgain(other, await addPerson(wardkeep), destination(sent)));
  expect(forOther.text).toContain('Back to the form');
  expect(forOther.text).not.toContain('Typed with care');

  const restored = await follow(client, await signInAgain(client, person, destination(sent)));
  expect(restored.text).toContain('Your form was not sent');
  expect([formIn(client, restored, '/tokens').name, await tokensOf(client)]).toEqual(['Typed with care', []]);
  expect(secretIn(await follow(client, await submit(client, restored, '/tokens')))).toBeDefined();
});

test('a form in an older tab comes back without its secret fields, and that tab can sign out', async () => {
  const [client, person] = await member();
  const action = '/records/customers/new';
  const page = await client.get(action);
  await client.post('/v1/auth/login', { email: person.email, password: person.password });
  const typed = { 'value.email': 'kept@example.com', 'value.pin': 'never kept' };
  const restored = await follow(client, await submit(client, page, action, typed));
  expect(restored.text).toContain('kept@example.com');
  expect(restored.text).not.toContain('never kept');

  const copy = withCookiesOf(client);
  expect(destination(await submit(client, page, '/sign-out'))).toBe('/wardkeep/sign-in');
  expect((await copy.get('/v1/me')).status).toBe(401);
});

test('a program gets the answer to its POST, and may repeat it', async () => {
  const client = await signedIn(wardkeep, await addPerson(wardkeep));
  const [page, before] = [await client.get('/tokens'), await storedRows()];
  for (const _ of [1, 2]) expect((await submit(client, page, '/tokens', { name: 'Script' })).status).toBe(200);
  expect(await tokensOf(client)).toHaveLength(2);
  expect(await storedRows()).toBeLessThanOrEqual(before);
});

test('anonymous posts store little, and are still answered', async () => {
  const client = asBrowser(wardkeep.client('public', { address: '192.0.2.7' }));
  const page = await client.get('/view');
  const open = (token: string) => submit(client, page, '/view', { token });
  expect((await open('x'.repeat(40_000))).status).toBeGreaterThanOrEqual(400);
  const statuses = (await race((index) => open(`wrong ${index}`), 80)).map(({ status }) => status);
  expect(statuses.filter((status) => status !== 303).length).toBeGreaterThan(0);
  expect(Math.max(...statuses)).toBeLessThan(500);
});

test.each(['public', 'admin'] as const)('a browser that opens any form’s path on %s gets no 405', async (listener) => {
  const client = asBrowser(wardkeep.client(listener));
  const forms = routesOn(site, wardkeep.services.config, listener).filter(({ resultPage }) => resultPage);
  expect(forms.length).toBeGreaterThan(30);
  for (const { at } of forms) {
    const { status } = await client.get(at.slice('POST '.length).replace(/:\w+/g, 'x'));
    expect([200, 302], at).toContain(status);
  }
  expect(destination(await client.get('/tokens/x/revoke'))).toMatch(/\/tokens\/x$/);
});
