import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { explain } from '../../src/web/pages/explain.js';
import { formatSize } from '../../src/web/pages/format.js';
import { routesOn } from '../../src/web/site.js';
import type { Answer } from '../support/client.js';
import { destination, formIn, submit } from '../support/forms.js';
import { formatMessage, Problem } from '../support/internals.js';
import { addPerson, nextCode, signedIn, signedInAdmin } from '../support/people.js';
import { site } from '../support/site.js';
import { startWardkeep, type TestWardkeep } from '../support/wardkeep.js';

let wardkeep: TestWardkeep;
const newPassword = 'lantern orchard pebble thunder';

beforeAll(async () => {
  wardkeep = await startWardkeep();
});
afterAll(() => wardkeep.close());

test('every form that relies on the cookie refuses a missing token, and another session’s', async () => {
  const [admin, other] = [await signedInAdmin(wardkeep, { roles: ['super_admin'] }), await signedInAdmin(wardkeep)];
  const { formToken = '' } = formIn(other, await other.get('/account'), '/sign-out');
  const forms = routesOn(site, wardkeep.services.config, 'admin').filter(
    ({ at, refuse, permission }) => refuse && at.startsWith('POST') && permission !== 'anyone',
  );
  expect(forms.length).toBeGreaterThan(7);
  for (const { at } of forms) {
    for (const form of [{}, { formToken }] as Record<string, string>[]) {
      const answer = await admin.send('POST', at.slice('POST '.length), { form });
      expect([at, answer.status, answer.text.includes('invalid_form_token')]).toEqual([at, 403, true]);
    }
  }
});

test('markup in a name, or in what was typed, stays text', async () => {
  const markup = '"><img src=x onerror=alert(1)>';
  const admin = await signedInAdmin(wardkeep, { name: markup });
  const typed = await wardkeep.client().send('POST', '/sign-in', { form: { email: markup, password: 'x' } });
  for (const { text } of [await admin.get('/people'), await admin.get('/account'), typed]) {
    expect(text).toContain('&quot;&gt;&lt;img src=x');
    expect(text).not.toContain('<img src=x');
  }
});

test('a weak password keeps the set-up token and the other fields', async () => {
  const fresh = await startWardkeep();
  const client = fresh.client('admin');
  const typed = { token: new URL(fresh.setup.link ?? '').hash.slice(1), name: 'Zoë', email: 'zoe@example.test' };
  const again = await submit(client, await client.get('/setup'), '/setup', { ...typed, password: 'short' });
  const done = await submit(client, again, '/setup', { password: newPassword });
  await fresh.close();
  expect(formIn(client, again, '/setup')).toEqual({ ...typed, password: '' });
  expect(destination(done)).toBe('/admin/enrol?next=%2Fadmin');
});

test('the account page ends one session, or all others', async () => {
  const person = await addPerson(wardkeep);
  const [client, second] = [await signedIn(wardkeep, person), await signedIn(wardkeep, person)];
  await submit(client, await client.get('/account'), '/account/sessions/end');
  expect((await second.get('/v1/me')).status).toBe(401);
  const third = await signedIn(wardkeep, person);
  await submit(client, await client.get('/account'), '/account/sessions/end-others');
  expect([(await third.get('/v1/me')).status, (await client.get('/v1/me')).status]).toEqual([401, 200]);
});

test.each([
  ['locked', 1, 'Too many failed attempts. Try again in 1 second.'],
  ['rate_limited', 90, 'Too many requests. Try again in 90 seconds.'],
  ['locked', 91, 'Too many failed attempts. Try again in 2 minutes.'],
  ['overloaded', 2, 'The server is too busy. Try again shortly.'],
] as const)('a page says how long to wait: %s for %i s', (code, retryAfterSeconds, text) => {
  expect(formatMessage(explain(new Problem(code, { retryAfterSeconds })))).toBe(text);
});

test('a page names no hidden field and no part of its address', async () => {
  const client = await signedIn(wardkeep, await addPerson(wardkeep));
  const detail = { key: 'test.error', pattern: 'must be an id', params: {} };
  const problem = new Problem('invalid_input', {
    detail,
    errors: [{ path: 'tokenId', code: 'invalid_value', detail }],
  });
  const aboutHidden = formatMessage(explain(problem, { tokenId: 'x' }, new Map([['name', 'Name']])));
  const aboutAddress = await client.get('/encrypted/diary/nonsense');
  expect(aboutAddress.status).toBe(400);
  for (const text of [aboutHidden, aboutAddress.text]) {
    expect(text).toContain('This link or form is incomplete or out of date.');
    expect(text).not.toContain('must be an id');
  }
});

test('a page puts labels in place of paths, and leaves the text of an error alone', () => {
  const detail = { key: 'test.error', pattern: 'is wrong; name: is not a path here', params: {} };
  const errors = ['networks.1.name', 'other'].map((path) => ({ path, code: 'invalid_value', detail }) as const);
  const labels = new Map(Object.entries({ networks: 'Networks', name: 'Name' }));
  expect(formatMessage(explain(new Problem('invalid_input', { detail, errors }), {}, labels))).toBe(
    `Check what you entered (Networks: ${detail.pattern}; One of the values: ${detail.pattern}).`,
  );
});

test('sizes follow the locale', () => {
  const sizeIn = (tag: string, bytes: number) => formatSize(bytes, wardkeep.services.languages.choose([tag]));
  expect([sizeIn('en', 1023), sizeIn('en', 1536), sizeIn('de', 1536), sizeIn('en', 2 ** 40)]).toEqual([
    '1023 B',
    '1.5 KiB',
    '1,5 KiB',
    '1024 GiB',
  ]);
});

describe('enrolment', () => {
  const uriIn = ({ text }: Answer) => /href="(otpauth:.*?)"/.exec(text)?.[1]?.replaceAll('&amp;', '&');

  test('after a wrong code continues with the secret already scanned, under a new challenge', async () => {
    const client = await signedIn(wardkeep, await addPerson(wardkeep));
    const first = await client.get('/enrol');
    const second = await submit(client, first, '/enrol', { code: '12345' });
    expect(uriIn(second)).toBe(uriIn(first));
    const code = nextCode(wardkeep, uriIn(first));
    expect((await submit(client, first, '/enrol', { code })).text).toContain('has expired or has been used');
    const done = await submit(client, second, '/enrol', { code });
    expect(done.text.match(/<li><code>/g)).toHaveLength(10);
  });

  test('keeps its secret on a reload, also after a wrong code, until an app is enrolled', async () => {
    const client = await signedIn(wardkeep, await addPerson(wardkeep));
    const first = await client.get('/enrol');
    wardkeep.advance(400);
    await submit(client, await client.get('/enrol'), '/enrol', { code: '12345' });
    wardkeep.advance(400);
    const reloaded = await client.get('/enrol');
    expect(uriIn(reloaded)).toBe(uriIn(first));
    expect((await submit(client, reloaded, '/enrol', { code: nextCode(wardkeep, uriIn(first)) })).status).toBe(200);
    expect([uriIn(first), undefined]).not.toContain(uriIn(await client.get('/enrol')));
  });

  test('is not started over by reloading the recovery codes, which are shown once', async () => {
    const client = await signedIn(wardkeep, await addPerson(wardkeep));
    const page = await client.get('/enrol');
    const code = nextCode(wardkeep, uriIn(page));
    await submit(client, page, '/enrol', { code });
    const resent = await submit(client, page, '/enrol', { code, next: '/wardkeep/tokens' });
    expect(resent.text).toContain('already set up');
    expect(resent.text).toContain('<a class="button" href="/wardkeep/tokens"');
    const renewed = await submit(client, await client.get('/account'), '/account/recovery-codes');
    expect(renewed.text.match(/<li><code>/g)).toHaveLength(10);
  });

  test('starts over with a new secret after ten minutes', async () => {
    const client = await signedIn(wardkeep, await addPerson(wardkeep));
    const first = await client.get('/enrol');
    wardkeep.advance(600);
    const second = await submit(client, first, '/enrol', { code: nextCode(wardkeep, uriIn(first)) });
    expect(second.text).toContain('This is a new QR code');
    expect(uriIn(second)).not.toBe(uriIn(first));
  });
});

describe('a form interrupted by step-up', () => {
  async function interrupted() {
    const person = await addPerson(wardkeep);
    const client = await signedIn(wardkeep, person);
    const page = await client.get('/account/password');
    wardkeep.advance(16 * 60);
    const prompt = await submit(client, page, '/account/password', { currentPassword: person.password, newPassword });
    return { person, client, prompt, carried: formIn(client, prompt, '/verify/password') };
  }

  test('is carried out after the proof, on any replica, also if the first try was wrong', async () => {
    const { person, client, prompt, carried } = await interrupted();
    expect(prompt.text + Buffer.from(carried.resume ?? '', 'base64url')).not.toContain('lantern');
    const again = await submit(client, prompt, '/verify/password', { password: 'wrong' });
    const proved = await submit(client, again, '/verify/password', { password: person.password });
    expect([proved.status, destination(proved)]).toEqual([307, '/wardkeep/account/password']);

    const replica = await startWardkeep(wardkeep.shared);
    const elsewhere = replica.client();
    for (const [name, cookie] of client.cookies) elsewhere.cookies.set(name, cookie);
    const done = await elsewhere.send('POST', '/account/password', { form: carried });
    await replica.close();
    expect(destination(done)).toBe('/wardkeep/account?done=password');
    await signedIn(wardkeep, { ...person, password: newPassword });
  });

  test('is not carried out without the proof, nor in another session', async () => {
    const { person, client, carried } = await interrupted();
    expect((await client.send('POST', '/account/password', { form: carried })).text).toContain(
      'Confirm that it is you',
    );
    const other = await signedIn(wardkeep, person);
    const resume = carried.resume ?? '';
    const answer = await submit(other, await other.get('/account/password'), '/account/password', { resume });
    expect(answer.status).toBe(403);
    await signedIn(wardkeep, person);
  });
});
