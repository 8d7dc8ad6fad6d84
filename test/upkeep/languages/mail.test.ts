import PostalMime from 'postal-mime';
import { expect, onTestFinished, test } from 'vitest';
import { createWardkeep } from '../../../src/index.js';
import { createMigratedDatabase } from '../../support/database.js';
import { mailServerForFile, type ReceivedMail } from '../../support/mail-server.js';
import { addPerson, signedIn, signedInAdmin } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { startWardkeep } from '../../support/wardkeep.js';
import { foldersWithFiles } from './folder.js';

const folderWith = foldersWithFiles();

const subjects = [
  'selfService.mail.resetSubject',
  'selfService.mail.invitationSubject',
  'accounts.notice.factors-reset',
];
/** Each subject is the name of its language. */
const folder = folderWith(
  Object.fromEntries(
    ['de', 'fr', 'es', 'ar', 'ja'].map((tag) => [`${tag}.json`, Object.fromEntries(subjects.map((key) => [key, tag]))]),
  ),
);
const templates = folderWith({
  'reset-link.ja.html': '<a href="{{link}}">{{ productName }}</a>',
  'reset-link.ja.txt': '\uFEFF{{subject}}: {{link}}',
});
const mail = await mailServerForFile();
const wardkeep = await wardkeepForFile({
  mail: { ...mail.settings, templates },
  languages: { folder, default: 'fr' },
  registration: { mode: 'open' },
  brand: { name: '<b>A&B</b> {{link}}', colour: '#0b7a5a' },
});
const admin = await signedInAdmin(wardkeep, { roles: ['super_admin'] });
await admin.put('/v1/me/language', { language: 'es' });

const htmlOf = async ({ raw }: ReceivedMail) => (await PostalMime.parse(raw)).html ?? '';

async function resetMail(email: string, language: string): Promise<ReceivedMail> {
  const headers = { 'accept-language': language };
  await wardkeep.client().send('POST', '/v1/auth/password/forgot', { json: { email }, headers });
  return mail.take(email);
}

async function personWith(language: string, tenant?: string) {
  const person = await addPerson(wardkeep, { tenant });
  await (await signedIn(wardkeep, person)).put('/v1/me/language', { language });
  return person;
}

test('mail follows the recipient’s setting, then their request, then the default', async () => {
  const [{ email }, german] = [await addPerson(wardkeep), await personWith('de')];
  expect((await resetMail(german.email, 'es')).subject).toBe('de');
  expect((await resetMail(email, 'nl, es;q=0.5')).subject).toBe('es');
  expect((await resetMail(email, 'nl')).subject).toBe('fr');
});

test('a notice does not follow the admin who caused it', async () => {
  const { id, email } = await addPerson(wardkeep);
  await admin.delete(`/v1/users/${id}/factors`);
  expect((await mail.take(email)).subject).toBe('fr');
});

test('an invitation follows the inviter, unless the address has an account with a setting', async () => {
  await admin.post('/v1/tenants', { name: 'north' });
  const german = await personWith('de', 'north');
  for (const email of ['new@example.com', german.email]) await admin.post('/v1/invitations', { email });
  expect((await mail.take('new@example.com')).subject).toBe('es');
  expect((await mail.take(german.email)).subject).toBe('de');
});

test('the HTML part has the brand, the tenant, the direction and the link, and escapes text', async () => {
  await admin.post('/v1/tenants', { name: 'south' });
  const received = await resetMail((await personWith('ar', 'south')).email, 'en');
  const html = await htmlOf(received);
  for (const part of ['lang="ar" dir="rtl"', '#0b7a5a', 'south', `href="${received.link}"`])
    expect(html).toContain(part);
  expect(html).toContain('&#60;b&#62;A&#38;B&#60;/b&#62; {{link}}');
  expect(html).not.toContain('<b>');
  expect(received.text).toContain('south');
});

test('templates replace both parts, for their topic and language', async () => {
  const received = await resetMail((await addPerson(wardkeep)).email, 'ja');
  expect(received.text).toMatch(/^ja: http\S+\/reset#\S+\s*$/);
  expect(await htmlOf(received)).toMatch(/^<a href="http\S+\/reset#\S+">&#60;b/);
});

test('a template with an unknown placeholder stops the start', async () => {
  const settings = { ...mail.settings, templates: folderWith({ 'default.html': '{{lnik}}' }) };
  await expect(startWardkeep({ ...wardkeep.shared, mail: settings })).rejects.toThrow('default.html uses {{lnik}}');
});

test('in the library, a function replaces the message', async () => {
  const library = await createWardkeep(
    {
      databaseUrl: await createMigratedDatabase(),
      masterKey: wardkeep.shared.masterKey,
      logLevel: 'silent',
      mail: mail.settings,
      registration: { mode: 'open' },
    },
    { renderMail: async ({ topic, language }, { text }) => ({ subject: `${topic} ${language}`, text }) },
  );
  onTestFinished(library.close);
  const headers = { 'content-type': 'application/json', 'accept-language': 'ja', origin: 'http://localhost:8080' };
  const body = JSON.stringify({ email: 'own@example.com' });
  await library.fetch(
    new Request('http://localhost:8080/wardkeep/v1/auth/register', { method: 'POST', headers, body }),
  );
  const received = await mail.take('own@example.com');
  expect([received.subject, await htmlOf(received)]).toEqual(['registration ja', '']);
});
