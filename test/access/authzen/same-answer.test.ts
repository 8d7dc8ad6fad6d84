import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startApp } from '../../support/app.js';
import { envOf, runCli } from '../../support/cli.js';
import type { Client } from '../../support/client.js';
import { submit } from '../../support/forms.js';
import { addPerson, enrolTotp, signedIn, signedInAdmin } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const app = await startApp();
afterAll(app.close);
const wardkeep = await wardkeepForFile({
  collections: { notes: { fields: { text: { type: 'text' } } } },
  roles: { clerk: { tenant: ['notes:read'] }, writer: { own: ['notes:read'] } },
  gate: {
    upstream: app.url,
    rules: [
      { path: '/open/**', allow: 'anyone' },
      { path: '/**', allow: 'signed-in' },
    ],
  },
});
const admin = await signedInAdmin(wardkeep);
const { urls } = wardkeep.services;

const explain = async (question: object) => (await admin.post('/v1/access/explain', question)).body;
const addToken = async (terms: object) => (await admin.post('/v1/tokens', { role: 'clerk', ...terms })).body;
const tester = async (who: string, wanted: string) => {
  const answer = await submit(admin, await admin.get('/access-tester'), '/access-tester', { who, wanted });
  return answer.headers.location ? (await admin.raw('GET', answer.headers.location)).text : answer.text;
};

const paths = [
  '/open/a',
  '/reports',
  '/wardkeeper',
  '/wardkeep/v1/me',
  '/wardkeep/v1/me/sessions',
  '/wardkeep/v1/records/notes',
  '/wardkeep/v1/records/unknown',
  '/wardkeep/v1/no-such-route',
  '/wardkeep/account',
  '/wardkeep/records/notes',
  '/.well-known/authzen-configuration/wardkeep',
];

/** Returns the paths that are allowed. */
async function compareWithRealRequests(client: Client, who: object): Promise<string[]> {
  const [real, told]: [string[], string[]] = [[], []];
  for (const path of paths) {
    if ((await client.raw('GET', path)).status === 200) real.push(path);
    if ((await explain({ ...who, path, address: '127.0.0.1' })).allowed) told.push(path);
  }
  expect(told).toEqual(real);
  return real;
}

test.each(['member', 'clerk', 'writer'])('the tester answers as the server does for a %s', async (role) => {
  const person = await addPerson(wardkeep, { roles: [role] });
  const allowed = await compareWithRealRequests(await signedIn(wardkeep, person), { userId: person.id });
  expect(allowed.includes('/wardkeep/v1/records/notes')).toBe(role !== 'member');
});

test('the tester answers as the server does without a credential', async () => {
  expect(await compareWithRealRequests(wardkeep.client(), {})).toHaveLength(2);
});

test.each([
  { name: 'Plain' },
  { name: 'Elsewhere', networks: ['192.0.2.0/24'] },
  { name: 'Narrowed', permissions: ['other:read'] },
  { name: 'Console', listener: 'admin' },
])('the tester answers as the server does for the token $name', async (terms) => {
  const { token } = await addToken(terms);
  await compareWithRealRequests(wardkeep.client('public', { token }), { tokenName: terms.name });
});

test('the MFA policy blocks a person until they have a factor', async () => {
  const person = await addPerson(wardkeep, { roles: ['clerk'] });
  const client = await signedIn(wardkeep, person);
  await admin.put('/v1/mfa-policy/tenant', { level: 'everyone' });
  onTestFinished(async () => void (await admin.put('/v1/mfa-policy/tenant', { level: 'sensitive' })));
  expect(await compareWithRealRequests(client, { userId: person.id })).not.toContain('/reports');
  expect(await tester(person.email, 'notes:read')).toMatch(/>Denied<.*The MFA policy blocks them/s);
  await enrolTotp(wardkeep, client, person);
  expect(await compareWithRealRequests(client, { userId: person.id })).toContain('/reports');
});

test('an answer that depends on the record is not given as allowed', async () => {
  const { id, email } = await addPerson(wardkeep, { roles: ['writer'] });
  const path = `/wardkeep/v1/records/notes/${crypto.randomUUID()}`;
  expect(await explain({ userId: id, path })).toMatchObject({ allowed: false, conditional: true });
  expect(await tester(email, path)).toContain('>It depends<');
  expect(await tester(email, `DELETE ${path}`)).toMatch(/>Denied<.*it needs notes:delete/s);
});

test('the tester takes a pasted URL, also of the console', async () => {
  const { email } = await addPerson(wardkeep);
  expect(await tester('', `${urls.public}/open/a?b=c#d`)).toContain('>Allowed<');
  expect(await tester('', `POST ${urls.public}/open/../reports`)).toContain('>Denied<');
  expect(await tester(email, `${urls.admin}/admin/people`)).toContain('no role that may use the admin console');
  expect(await tester(email, 'https://other.example.test/wardkeep/account')).toContain('unknown_host');
  expect(await tester('', 'https://')).toContain('must be a path or a valid URL');
});

test('the tester takes a token’s name, and says if it fits none or several', async () => {
  const { id } = await addToken({ name: 'Nightly export' });
  for (const who of ['nightly export', id, id.slice(0, 8)])
    expect(await tester(who, 'notes:read')).toContain('>Allowed<');
  expect(await tester('Weekly export', 'notes:read')).toContain('No token has this name.');
  const args = ['access', 'explain', '--token', 'Nightly export', '--path', '/wardkeep/v1/me/sessions'];
  expect((await runCli(args, { env: envOf(wardkeep) })).stdout).toContain('refuses it (credential_not_accepted)');
  await addToken({ name: 'Nightly export' });
  expect(await tester('Nightly export', 'notes:read')).toContain('Several tokens have this name');
});
