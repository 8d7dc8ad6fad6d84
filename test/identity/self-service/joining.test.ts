import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { type Answer, type Client, outcome } from '../../support/client.js';
import { destination, formIn, submit } from '../../support/forms.js';
import { mailServerForFile } from '../../support/mail-server.js';
import { addPerson, password, signedIn, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const mail = await mailServerForFile();
const wardkeep = await wardkeepForFile({
  mail: mail.settings,
  registration: { mode: 'open' },
  gate: { upstream: 'http://127.0.0.1:9' },
});
const admin = await withToken(wardkeep, { role: 'admin', listener: 'admin' });

const anAddress = () => `${randomBytes(6).toString('hex')}@example.test`;
const join = (token: string) => wardkeep.client().post('/v1/auth/join', { token, password });

async function invite(email: string, more = {}) {
  expect(outcome(await admin.post('/v1/invitations', { email, ...more }))).toBe('201');
  return mail.take(email, /invited/);
}

function open(browser: Client, link: string) {
  const { pathname, search } = new URL(link, browser.site.origin);
  return browser.raw('GET', pathname + search);
}

const follow = (browser: Client, { text }: Answer, page: string) =>
  open(browser, new RegExp(`href="([^"]*/${page}[^"]*)"`).exec(text)?.[1] ?? '/missing');

const openInvitation = async (browser: Client, { link, token }: { link: string; token: string }) =>
  submit(browser, await open(browser, link), '/join/inspect', { token });

test('someone who registered first accepts their invitation, and keeps what they had', async () => {
  const email = anAddress();
  const { token } = await invite(email, { roles: ['auditor'], groups: ['Day', 'Night'] });
  await wardkeep.client().post('/v1/auth/register', { email });
  await join((await mail.take(email, /Finish/)).token);
  const { id } = (await admin.post('/v1/users/find', { email })).body;
  const [day, night] = (await admin.get('/v1/groups?order=name')).body.items;
  await admin.put(`/v1/groups/${day.id}/members/${id}`, { lead: true });

  const accepted = await wardkeep.client().post('/v1/auth/join', { token, password: 'another long passphrase here' });
  expect(accepted.body).toMatchObject({ account: 'existing' });
  expect((await admin.get(`/v1/users/${id}`)).body.roles.sort()).toEqual(['auditor', 'member']);
  expect((await admin.get(`/v1/groups/${day.id}/members`)).body.items).toMatchObject([{ id, lead: true }]);
  expect((await admin.get(`/v1/groups/${night.id}/members`)).body.items).toMatchObject([{ id }]);
  await signedIn(wardkeep, { id, email, password });
  expect(outcome(await join(token))).toBe('401 invalid_link');
});

test('an invitation neither takes over a member’s unverified account nor gives roles to a disabled one', async () => {
  const [unverified, disabled] = [anAddress(), anAddress()];
  const [one, other] = [await invite(unverified), await invite(disabled)];
  await admin.post('/v1/users', { email: unverified, password });
  expect((await join(one.token)).body.detail).toContain('Confirm your address');
  await admin.put(`/v1/users/${(await addPerson(wardkeep, { email: disabled })).id}/state`, { state: 'disabled' });
  expect((await join(other.token)).body.code).toBe('account_inactive');
});

test('invitations are listed by address', async () => {
  const addresses = ['ada', 'bob', 'cy', 'dee'].map((name) => `${name}@sorted.test`);
  for (const email of addresses.toReversed()) await invite(email);
  const { items } = (await admin.get('/v1/invitations?order=name')).body;
  const listed: string[] = items.map(({ email }: { email: string }) => email);
  expect(listed.filter((email) => addresses.includes(email))).toEqual(addresses);
});

test('accepting while another person is signed in warns, and then signs them out', async () => {
  const [email, other] = [anAddress(), await addPerson(wardkeep)];
  const browser = await signedIn(wardkeep, other);
  const form = await openInvitation(browser, await invite(email));
  expect(form.text).toMatch(new RegExp(`signed in as .?${other.email}`));
  const cookies = new Map(browser.cookies);
  const done = await submit(browser, form, '/join', { password });
  expect((await follow(browser, done, 'sign-in')).status).toBe(200);
  for (const [name, cookie] of cookies) browser.cookies.set(name, cookie);
  expect(outcome(await browser.get('/v1/me'))).toBe('401 unauthenticated');
});

test('accepting while signed in as the invited person keeps the session', async () => {
  const email = anAddress();
  const invitation = await invite(email);
  const browser = await signedIn(wardkeep, await addPerson(wardkeep, { email }));
  const done = await submit(browser, await openInvitation(browser, invitation), '/join');
  expect(destination(await follow(browser, done, 'sign-in'))).toBe('/');
});

test('registration leads to the wanted page, also when the mail is opened in another browser', async () => {
  const [email, first, second, next] = [anAddress(), wardkeep.client(), wardkeep.client(), '/reports?year=2030&q=a+b'];
  const signIn = await first.get(`/sign-in?${new URLSearchParams({ next })}`);
  await submit(first, await follow(first, signIn, 'register'), '/register', { email });
  const form = await openInvitation(second, await mail.take(email, /Finish/));
  const refused = await submit(second, form, '/join', { password: 'short' });
  const done = await submit(second, refused, '/join', { password });
  const entered = await submit(second, await follow(second, done, 'sign-in'), '/sign-in', { email, password });
  expect(destination(entered)).toBe(next);
});

test('a password reset warns about tokens, and leads to the wanted page', async () => {
  const [{ email }, browser] = [await addPerson(wardkeep), wardkeep.client()];
  await submit(browser, await follow(browser, await browser.get('/sign-in?next=/a'), 'forgot'), '/forgot', { email });
  const { link, token } = await mail.take(email, /Reset/);
  const form = await open(browser, link);
  expect(form.text).toContain('revokes your tokens');
  expect((await submit(browser, form, '/reset', { token, password })).text).toContain('/sign-in?next=%2Fa"');
});

test('a wanted page on another site is dropped', async () => {
  const [email, browser] = [anAddress(), wardkeep.client()];
  await browser.post('/v1/auth/register', { email, next: 'https://elsewhere.example/' });
  const form = await openInvitation(browser, await mail.take(email, /Finish/));
  expect((await submit(browser, form, '/join', { password })).text).not.toContain('elsewhere');
});

test('enrolment that a form asks for leads back to the page of that form', async () => {
  const browser = await signedIn(wardkeep, await addPerson(wardkeep));
  const { formToken = '' } = formIn(browser, await browser.get('/account'), '/sign-out');
  const asked = await browser.send('POST', '/account/recovery-codes', { form: { formToken } });
  expect(destination(asked)).toBe('/wardkeep/enrol?next=%2Fwardkeep%2Faccount%2Frecovery-codes');
});

test('the account pages lead back to the app', async () => {
  const browser = await signedIn(wardkeep, await addPerson(wardkeep));
  for (const path of ['/account', '/account/profile', '/account/password', '/tokens']) {
    expect((await browser.get(path)).text, path).toContain('<a href="/">Back to the app</a>');
  }
});
