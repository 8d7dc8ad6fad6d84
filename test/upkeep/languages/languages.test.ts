import { expect, test } from 'vitest';
import { envOf, runCli } from '../../support/cli.js';
import type { Answer, Client } from '../../support/client.js';
import { submit } from '../../support/forms.js';
import { addPerson, signedIn } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { startWardkeep } from '../../support/wardkeep.js';
import { foldersWithFiles } from './folder.js';

const folderWith = foldersWithFiles();

const folder = folderWith({
  'en.json': '\uFEFF{\r\n"web.layout.signOut": "Log out", "problems.unauthenticated": "Log in."\r\n}\r\n',
  'de.json': { 'web.layout.signOut': 'Tschüss', 'platform.input.maxLength': 'höchstens {limit}', gone: 'Weg' },
  'de-CH.json': { 'web.layout.skip': 'Grüezi' },
  'pt-br.json': {},
  'he.json': { 'selfService.profile.addressLead': 'כתובת {email}' },
  'notes.txt': 'Not a language.',
});
const wardkeep = await wardkeepForFile({
  languages: { folder, default: 'fr' },
  roles: { officer: { tenant: ['privacy:export'] } },
});

const asking = (language: string) => ({ headers: { 'accept-language': language, accept: 'text/html' } });
const languageOf = ({ text }: Answer) => /<html lang="(.*?)" dir="(.*?)">/.exec(text)?.slice(1).join(' ');
const pageIn = (client: Client, language: string, path = '/account') => client.send('GET', path, asking(language));
const member = async () => signedIn(wardkeep, await addPerson(wardkeep));

test.each([
  ['de', 'de ltr'],
  ['DE-at', 'de ltr'],
  ['de-CH,de;q=0.9', 'de-CH ltr'],
  ['pt-PT', 'pt-BR ltr'],
  ['ar-EG', 'ar rtl'],
  ['he', 'he rtl'],
  ['en;q=0.2, ja ; q=0.8, xx', 'ja ltr'],
  ['de;q=0, es;q=0.001', 'es ltr'],
  ['__proto__, ;;;, de;q=7, <b>, en_GB', 'en ltr'],
  ['*', 'fr ltr'],
  ['', 'fr ltr'],
])('Accept-Language: %s gives %s', async (header, expected) => {
  for (const path of ['/sign-in', '/no-such-page']) {
    const page = await pageIn(wardkeep.client(), header, path);
    expect(languageOf(page)).toBe(expected);
    expect(page.headers.vary).toContain('Accept-Language');
  }
});

test('the account’s setting comes before the browser’s, at once and in every session', async () => {
  const person = await addPerson(wardkeep);
  const [one, other] = [await signedIn(wardkeep, person), await signedIn(wardkeep, person)];
  expect(languageOf(await pageIn(other, 'es'))).toBe('es ltr');
  await submit(one, await one.get('/account/profile'), '/account/language', { language: 'ar' });
  expect(languageOf(await pageIn(other, 'es'))).toBe('ar rtl');
  expect((await other.get('/v1/me')).body.language).toBe('ar');

  const refused = await one.put('/v1/me/language', { language: 'xx' });
  expect(refused.body.errors).toMatchObject([{ path: 'language', detail: expect.stringContaining('en, de, fr') }]);
  expect((await one.put('/v1/me/language', { language: null })).body).toEqual({ language: null });
  expect(languageOf(await pageIn(other, 'es'))).toBe('es ltr');
});

test('a visitor chooses a language on the sign-in page, and keeps the page that they wanted', async () => {
  const visitor = wardkeep.client();
  const link = '/sign-in?next=%2Fa&language=ja';
  expect((await visitor.get('/sign-in?next=/a')).text).toContain(link.replace('&', '&amp;'));
  expect((await visitor.get(link)).headers.location).toBe('/wardkeep/sign-in?next=%2Fa');
  expect(languageOf(await pageIn(visitor, 'de', '/sign-in'))).toBe('ja ltr');
});

test('the operator sets a person’s language, and their export shows it', async () => {
  const { email } = await addPerson(wardkeep);
  const env = envOf(wardkeep);
  expect((await runCli(`user set-language ${email} JA`, { env })).stdout).toContain('is now ja');
  const admin = await signedIn(wardkeep, await addPerson(wardkeep, { roles: ['officer'] }));
  expect((await admin.post('/v1/privacy/export', { subject: email })).text).toMatch(/"language": ?"ja"/);
});

test('a message falls back from the region to the language to the operator’s English', async () => {
  const client = await member();
  const swiss = (await pageIn(client, 'de-CH')).text;
  for (const text of ['Grüezi', 'Tschüss']) expect(swiss).toContain(text);
  expect((await pageIn(client, 'pt')).text).toContain('Log out');
  expect(wardkeep.logLines.join()).toMatch(/de\.json: \\"gone\\" is not a message/);
});

test('a page translates a schema’s error, and the API stays in English', async () => {
  const client = await member();
  await client.put('/v1/me/language', { language: 'de' });
  const language = 'x'.repeat(36);
  const page = await submit(client, await client.get('/account/profile'), '/account/language', { language });
  expect(page.text).toContain('höchstens 35');
  expect((await client.put('/v1/me/language', { language })).body.detail).toContain('Too big');
  expect((await wardkeep.client().send('GET', '/v1/me', asking('en'))).body.title).toBe('Sign in first.');
});

test('a page’s script gets errors in the page’s language', async () => {
  const sending = { json: { language: 'x'.repeat(36) }, headers: { 'wardkeep-page-language': 'de' } };
  const { body } = await (await member()).send('PUT', '/v1/me/language', sending);
  expect(body.errors).toEqual([{ path: 'language', code: 'too_large', detail: 'höchstens 35' }]);
});

test('an address in right-to-left text is isolated', async () => {
  const person = await addPerson(wardkeep);
  const page = await pageIn(await signedIn(wardkeep, person), 'he', '/account/profile');
  expect(page.text).toContain(`כתובת \u2068${person.email}\u2069`);
});

test.each([
  ['de.json', '{"web.layout.signOut": }', /de\.json cannot be read as JSON/],
  ['de.json', Buffer.from('{"web.layout.signOut": "Tschüss"}', 'latin1'), /de\.json cannot be read as JSON in UTF-8/],
  ['de.json', '[]', /de\.json must hold one object/],
  ['de.json', { 'web.layout.signOut': 7 }, /de\.json: "web.layout.signOut" must be text/],
  ['de.json', { 'web.layout.signOut': '{a' }, /de\.json: "web.layout.signOut" is not valid ICU/],
  ['de.json', { 'web.layout.signOut': '<b>{who}</b>' }, /de\.json: "web.layout.signOut" uses <b> and \{who\}/],
  ['german.json', {}, /german\.json must be named after a language/],
])('a bad file stops the start: %s %j', async (name, content, message) => {
  const languages = { folder: folderWith({ [name]: content }) };
  await expect(startWardkeep({ ...wardkeep.shared, languages })).rejects.toThrow(message);
});

test.each([
  [{ default: 'nl' }, /languages.default is nl, which has no messages/],
  [{ folder: 'no-such-folder' }, /languages.folder names no-such-folder, which cannot be read/],
])('%j stops the start', async (languages, message) => {
  await expect(startWardkeep({ ...wardkeep.shared, languages })).rejects.toThrow(message);
});

test('messages export prints the English messages, or those that a language lacks', async () => {
  const exported = async (options: string) =>
    JSON.parse((await runCli(`messages export${options}`, { env: { WARDKEEP_LANGUAGES_FOLDER: folder } })).stdout);
  const all = await exported('');
  expect(all).toMatchObject({ 'web.layout.signOut': 'Sign out', 'problems.unauthenticated': 'Sign in first.' });
  expect(await exported(' --missing nl')).toEqual(all);
  const missing = await exported(' --missing he');
  expect(Object.keys(all).filter((key) => !(key in missing))).toEqual(['selfService.profile.addressLead']);
});
