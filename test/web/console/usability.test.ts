import { expect, test } from 'vitest';
import { addPerson, password, signedIn, signedInAdmin } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { addCustomer } from '../../vault/records/customers.js';
import { consoleSettings, furnish } from './furnished.js';

const wardkeep = await wardkeepForFile(consoleSettings);
const boss = await addPerson(wardkeep, { roles: ['super_admin'] });
const admin = await signedIn(wardkeep, boss, 'admin');
const made = await furnish(wardkeep);

test('whatever cannot be undone is behind a second click', async () => {
  const pages = await Promise.all([...made.inTenant, ...made.ofInstallation].map(admin.get));
  const destructive = pages
    .flatMap(({ text }) => [...text.matchAll(/(<\/summary>)?<form [^>]*action="([^"]*)"/g)])
    .filter(([, , action = '']) => /\/(delete|revoke|remove|reset|withdraw|lift|release)[\w-]*$/.test(action));
  expect(destructive.length).toBeGreaterThan(5);
  expect(destructive.filter(([, folded]) => !folded).map(([, , action]) => action)).toEqual([]);
});

test('the empty lists of a new tenant say what to do next', async () => {
  await admin.post('/v1/tenants', { name: 'empty' });
  const newcomer = await signedInAdmin(wardkeep, { tenant: 'empty' });
  const advice = {
    '/groups': 'Create one for each team',
    '/connections': 'Add one for each service',
    '/holds': 'Place one when',
    '/privacy': 'An erasure begins with a preview',
    '/alerts': 'An admin can add one above',
  };
  for (const [path, text] of Object.entries(advice)) expect((await newcomer.get(path)).text).toContain(text);
});

test('a password manager is told what each field is for', async () => {
  const hintsIn = ({ text }: { text: string }) => [...text.matchAll(/autocomplete="([\w-]+)/g)].map(([, hint]) => hint);
  const browser = wardkeep.client('admin');
  expect(hintsIn(await browser.get('/sign-in'))).toEqual(['username', 'current-password']);
  await browser.post('/v1/auth/login', { email: boss.email, password });
  expect(hintsIn(await browser.get('/verify'))).toContain('one-time-code');
  expect(hintsIn(await admin.get('/account/password'))).toEqual(['username', 'current-password', 'new-password']);
});

test('the owner of a token or a record is named', async () => {
  const owner = await addPerson(wardkeep, { roles: ['clerk'] });
  const session = await signedIn(wardkeep, owner);
  const token = (await session.post('/v1/me/tokens', { name: 'Laptop' })).body.id;
  for (const path of ['/tokens', `/tokens/${token}`, `/records/customers/${await addCustomer(session, {})}`]) {
    expect((await admin.get(path)).text, path).toContain(`/people/${owner.id}">${owner.email}`);
  }
});

test('a page under a menu item leads back to it, and the item’s own page does not', async () => {
  const session = await signedIn(wardkeep, await addPerson(wardkeep));
  const backFrom = async (path: string) => /class="back" href="(.*?)"/.exec((await session.get(path)).text)?.[1];
  expect(await backFrom('/account/password')).toBe('/wardkeep/account');
  expect(await backFrom('/account')).toBeUndefined();
});
