// In the pseudo-language a message is a mark and its arguments. So any word that is left is data, or has bypassed the
// catalogue.
import { expect, test } from 'vitest';
import { runCli, scratchFolders } from '../support/cli.js';
import type { Client } from '../support/client.js';
import { submit } from '../support/forms.js';
import { type Listener, methodOf, nativeName, parsePattern, routesOn } from '../support/internals.js';
import { mailServerForFile, outboxDrained } from '../support/mail-server.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { site } from '../support/site.js';
import { foldersWithFiles } from '../upkeep/languages/folder.js';
import { furnish, furnishedSettings } from './furnished.js';

/** A choice's options are left out, with the arguments inside them. */
function toPseudo(pattern: string): string {
  const parts = parsePattern(pattern);
  const shown = parts.flatMap((part) => (part.type === 1 ? [`{${part.value}}`] : []));
  return [...new Set(shown)].join(' ');
}

const english: Record<string, string> = JSON.parse((await runCli('messages export')).stdout);
// Each is numbered, since a table's headings must differ.
const pseudo = Object.entries(english).map(([key, pattern], at) => [key, `§${at} ${toPseudo(pattern)}`]);
const mail = await mailServerForFile();
const wardkeep = await wardkeepForFile({
  ...furnishedSettings,
  mail: mail.settings,
  files: { directory: scratchFolders()(), reserveBytes: 0 },
  brand: { name: '§' },
  languages: { default: 'qaa', folder: foldersWithFiles()({ 'qaa.json': Object.fromEntries(pseudo) }) },
});
const { config } = wardkeep.services;
const { admin, user, newcomer, parameters } = await furnish(wardkeep);

/** Names from the configuration and the test's data, which are never translated. */
const names = [
  JSON.stringify(furnishedSettings),
  'default acme eu annex member admin auditor manual billing Laptop Payment key Rotating it for Mrs Okafor',
  wardkeep.services.languages.tags.map(nativeName).join(' '),
  // Codes from the audit log, as entries and alerts quote them.
  'operator user account alert rule auth GET POST',
  // The configuration page names its sections by their keys.
  Object.keys(config).join(' '),
  // The runtime has no data for the pseudo-language, so it joins lists and names months in English.
  'and or Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec',
];
const data = new Set(
  names
    .join(' ')
    .toLowerCase()
    .match(/[a-z]+/g),
);

/** Addresses, ids, dotted names and anything with a digit are not words. */
const wordsIn = (text: string): string[] =>
  (text.replace(/\S*([@/_\d]|\w[.:]\w|WWW)\S*/g, ' ').match(/[a-z]{2,}/gi) ?? []).filter(
    (word) => !data.has(word.toLowerCase()),
  );

function wordsOnPage(html: string): string[] {
  const prose = html.replace(/<(code|pre|time|textarea)\b.*?<\/\1>|<(\w+) [^>]*lang="(?!qaa).*?<\/\2>/gs, ' ');
  const attributes = / (?:aria-label|alt|title|placeholder|data-text-[\w-]+)="(.*?)"/g;
  const spoken = [...prose.matchAll(attributes)].map(([, text]) => text);
  return [...new Set(wordsIn([prose.replace(/<[^>]*>/g, ' '), ...spoken].join(' ').replace(/&[#\w]+;|\{\w+\}/g, ' ')))];
}

const asBrowser = { headers: { accept: 'text/html' } };

async function wordsAt(client: Client, path: string): Promise<string[]> {
  const words = wordsOnPage((await client.send('GET', path, asBrowser)).text);
  return words.length > 0 ? [`${path}: ${words.join(' ')}`] : [];
}

test.for<Listener>(['public', 'admin'])(
  'every page of the %s listener takes its words from the catalogue',
  async (listener) => {
    const pages = routesOn(site, config, listener).filter((route) => methodOf(route) === 'GET' && route.refuse);
    expect(pages.length).toBeGreaterThan(20);
    const clients = [wardkeep.client(listener), ...(listener === 'admin' ? [admin] : [user.session, newcomer])];
    const found = new Set<string>();
    for (const pattern of [...pages.map(({ at }) => at.slice('GET '.length)), '/no-such-page']) {
      const values = parameters[`${listener} ${pattern}`] ?? parameters[pattern];
      const path = pattern.replace(/:(\w+)/g, (_, name) => values?.[name] ?? 'unknown');
      for (const client of clients) for (const words of await wordsAt(client, path)) found.add(words);
    }
    expect([...found]).toEqual([]);
  },
);

test('so does a refused form, and the check finds a word where there is one', async () => {
  const page = await user.session.get('/account/profile');
  const refused = await submit(user.session, page, '/account/language', { language: '9'.repeat(36) });
  expect([refused.status, wordsOnPage(refused.text)]).toEqual([400, []]);
  expect(wordsOnPage(`${refused.text}<img alt="Hello"><p>there</p>`)).toEqual(['there', 'Hello']);
});

test('so does every kind of mail', async () => {
  const visitor = wardkeep.client();
  await visitor.post('/v1/auth/password/forgot', { email: user.email });
  for (const email of [user.email, 'other@example.com']) await visitor.post('/v1/auth/register', { email });
  await newcomer.post('/v1/me/email', { email: 'next@example.com' });
  await newcomer.post('/v1/me/factors/email/start', {});
  await outboxDrained(wardkeep);
  const topics = await wardkeep.sql("SELECT DISTINCT topic FROM outbox WHERE channel IN ('mail', 'alert')");
  expect(topics.length).toBeGreaterThanOrEqual(8);
  expect([...new Set(mail.received.flatMap(({ subject, text }) => wordsIn(`${subject} ${text}`)))]).toEqual([]);
});
