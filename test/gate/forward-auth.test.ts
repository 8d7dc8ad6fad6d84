// At the level of the protocol: requests shaped as each proxy documents them. No Traefik or Envoy runs here.
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { startApp } from '../support/app.js';
import { outcome } from '../support/client.js';
import { type ConfigInput, parseConfig } from '../support/internals.js';
import { addPerson, signedIn, withToken } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { startWardkeep } from '../support/wardkeep.js';

const upstream = await startApp();
afterAll(upstream.close);
const publicUrl = 'https://auth.example.com';
const settings: ConfigInput = {
  publicUrl,
  gate: {
    origins: ['https://app.example.com', 'https://wiki.example.com', 'https://own.example.com'],
    cookieDomain: 'example.com',
    upstream: upstream.url,
    upstreamHosts: ['own.example.com'],
    jwt: true,
    rules: [
      { path: '/**', hosts: ['Wiki.example.com'], allow: 'anyone' },
      { path: '/open/**', methods: ['GET'], allow: 'anyone' },
      { path: '/closed/**', allow: 'nobody' },
      { path: '/payouts/**', allow: 'signed-in', stepUp: true },
      { path: '/**', allow: 'signed-in' },
    ],
  },
};
const wardkeep = await wardkeepForFile(settings);
const person = await addPerson(wardkeep, { name: 'Zoë, 100%' });
const [member, anonymous] = [await signedIn(wardkeep, person), wardkeep.client()];
const page = { accept: 'text/html' };
const names = ['user', 'email', 'name', 'groups', 'roles', 'tenant', 'jwt'].map((name) => `remote-${name}`);

function checkerFor(dialect: string) {
  return (client: typeof member, target: string, { method = 'GET', host = 'app.example.com', headers = {} } = {}) => {
    const path = `/wardkeep/v1/gate/${dialect}`;
    const forward = { 'x-forwarded-method': method, 'x-forwarded-host': host, 'x-forwarded-uri': target };
    const nginx = { 'x-original-method': method, 'x-original-url': `https://${host}${target}` };
    // The other dialects' headers always claim something that is open.
    const lies = {
      host: 'wiki.example.com',
      'x-forwarded-method': 'GET',
      'x-forwarded-host': 'wiki.example.com',
      'x-forwarded-uri': '/open/',
      'x-original-method': 'GET',
      'x-original-url': 'https://wiki.example.com/open/',
      ...headers,
    };
    if (dialect === 'envoy') return client.raw(method, path + target, { headers: { ...lies, host } });
    return client.raw('GET', `${path}?a=1`, { headers: { ...lies, ...(dialect === 'nginx' ? nginx : forward) } });
  };
}

describe.each(['forward', 'nginx', 'envoy'])('the %s endpoint', (dialect) => {
  const ask = checkerFor(dialect);
  const refused = (status: number, code: string) => `${dialect === 'nginx' ? 403 : status} ${code}`;

  test('passes a member with their identity, no body and no log line', async () => {
    wardkeep.logLines.length = 0;
    const { status, text, headers } = await ask(member, '/a?b=c');
    expect([status, text, wardkeep.logLines]).toEqual([200, '', []]);
    const caching = [
      'wardkeep-cache',
      ...(dialect === 'envoy' ? ['cache-control', 'x-envoy-auth-headers-to-remove'] : []),
    ];
    expect(Object.keys(headers)).toEqual([...names, ...caching, 'content-length', 'connection', 'keep-alive']);
    expect(headers).toMatchObject({ 'remote-user': person.id, 'remote-name': 'Zo%C3%AB, 100%25' });
  });

  test('says whether the answer may be cached', async () => {
    const [guarded, open] = [await ask(member, '/a'), await ask(member, '/open/a.css')];
    expect([guarded.headers['wardkeep-cache'], open.headers['wardkeep-cache']]).toEqual(['no-store', 'app']);
    expect(open.headers).not.toHaveProperty('cache-control');
  });

  test('sends every header for an anonymous caller on a public path', async () => {
    const { headers } = await ask(anonymous, '/open/a');
    expect(names.map((name) => headers[name])).toEqual(names.map(() => '-'));
  });

  test('evaluates the method, host and raw path of its own dialect alone', async () => {
    expect(outcome(await ask(anonymous, '/a'))).toBe('401 unauthenticated');
    expect(outcome(await ask(anonymous, '/open/a', { method: 'PROPFIND' }))).toBe('401 unauthenticated');
    expect(outcome(await ask(member, '/closed/a'))).toBe('403 forbidden');
    expect(outcome(await ask(anonymous, '/closed/../open/a'))).toBe(refused(400, 'ambiguous_path'));
    expect(outcome(await ask(anonymous, '/a', { host: 'WIKI.example.com.:443' }))).toBe('200');
    for (const host of ['other.example.com', 'auth.example.com', 'wiki.example.com,app.example.com']) {
      expect(outcome(await ask(member, '/a', { host }))).toBe(refused(421, 'unknown_app'));
    }
  });

  test('sends a page load to sign in, by an absolute URL that leads back', async () => {
    const { status, headers } = await ask(anonymous, '/a?b=c&d', { headers: page });
    expect(status).toBe(dialect === 'nginx' ? 401 : 302);
    const next = encodeURIComponent('https://app.example.com/a?b=c&d');
    expect(headers.location).toBe(`${publicUrl}/wardkeep/sign-in?next=${next}`);
  });

  test('refuses a sibling’s forms and WebSockets', async () => {
    const post = (origin: string) => ask(member, '/a', { method: 'POST', headers: { origin } });
    expect(outcome(await post('https://app.example.com'))).toBe('200');
    expect(outcome(await post('https://wiki.example.com'))).toBe('403 cross_origin');
    const headers = { origin: 'https://wiki.example.com', 'sec-websocket-key': 'a' };
    expect(outcome(await ask(member, '/a', { headers }))).toBe('403 cross_origin');
  });

  test('answers a check that carries a WebSocket’s own headers', async () => {
    const headers = { connection: 'Upgrade', upgrade: 'websocket' };
    expect((await ask(member, '/a', { headers })).headers['remote-user']).toBe(person.id);
  });
});

const ask = checkerFor('forward');

test('only a trusted proxy is answered, and the error names the setting', async () => {
  const untrusting = await startWardkeep({ trustedProxies: [] });
  onTestFinished(untrusting.close);
  for (const dialect of ['forward', 'nginx', 'envoy']) {
    const answer = await checkerFor(dialect)(untrusting.client(), '/a');
    expect(outcome(answer)).toBe('403 untrusted_proxy');
    expect(answer.body.detail).toContain('trustedProxies');
  }
});

test('a missing or repeated header is named', async () => {
  expect((await member.get('/v1/gate/forward')).body.detail).toContain('X-Forwarded-Method');
  expect((await member.get('/v1/gate/nginx')).body.detail).toContain('X-Original-URL');
  expect((await ask(anonymous, '/open/a?, /closed/a')).body.detail).toContain('X-Forwarded-Uri');
  expect((await member.get('/v1/gate/nginx/refusal')).body.detail).toContain('Wardkeep-Refusal');
});

test('the built-in proxy serves only its own hosts, so no Host header borrows another app’s rules', async () => {
  const get = (host: string) => anonymous.raw('GET', '/a', { headers: { host, ...page } });
  expect((await get('wiki.example.com')).status).toBe(421);
  expect((await get('own.example.com')).headers.location).toBe(
    `${publicUrl}/wardkeep/sign-in?next=${encodeURIComponent('https://own.example.com/a')}`,
  );
});

test('only the gate’s cookie has a domain', async () => {
  const login = await wardkeep.client().post('/v1/auth/login', { email: person.email, password: person.password });
  const shared = login.headers['set-cookie']?.filter((cookie) => /domain=/i.test(cookie));
  expect(shared).toEqual([expect.stringMatching(/^__Secure-wardkeep_gate=.*Domain=example\.com;/)]);
});

test.each([
  ['https://wiki.example.com/a?b#c', 'https://wiki.example.com/a?b#c'],
  ['https://other.example.com/', 'https://own.example.com/'],
  ['https://wiki.example.com:444/', 'https://own.example.com/'],
  ['http://wiki.example.com/', 'https://own.example.com/'],
  ['https://wiki.example.com@example.org/', 'https://own.example.com/'],
  ['blob:https://wiki.example.com/a', 'https://own.example.com/'],
])('after signing in, next=%s leads to %s', async (next, location) => {
  expect((await member.get(`/sign-in?${new URLSearchParams({ next })}`)).headers.location).toBe(location);
});

test.each<[ConfigInput['gate'], string]>([
  [{ rules: [{ path: '/**', hosts: ['app.example.com'], allow: 'anyone' }] }, 'not in gate.origins'],
  [{ origins: ['https://app.example.com'] }, 'Set gate.cookieDomain'],
  [{ origins: ['http://app.example.com'], cookieDomain: 'example.com' }, 'scheme of publicUrl'],
  [{ origins: [publicUrl, `${publicUrl}:444`] }, 'its own host'],
  [{ cookieDomain: 'com' }, 'a domain above it'],
  [{ ...settings.gate, upstreamHosts: undefined }, 'hosts that gate.upstream serves'],
])('a set-up of hosts that cannot work is refused (%#)', (gate, advice) => {
  expect(() => parseConfig({ publicUrl, gate })).toThrow(advice);
});

describe('the identity JWT', () => {
  const jwtOf = async (client = member, host?: string) =>
    String((await ask(client, '/a', { host })).headers['remote-jwt']);

  async function verify(jwt: string, audience: string, at = wardkeep) {
    const keys = createLocalJWKSet((await at.client().get('/.well-known/jwks.json')).body);
    const expected = { audience, issuer: `${publicUrl}/wardkeep`, currentDate: wardkeep.now() };
    return (await jwtVerify(jwt, keys, expected)).payload;
  }

  test('verifies with another replica’s keys, for 60 s and for one app', async () => {
    const replica = await startWardkeep({ ...settings, ...wardkeep.shared });
    onTestFinished(replica.close);
    const claims = await verify(await jwtOf(), 'https://app.example.com', replica);
    expect(claims).toMatchObject({ sub: person.id, name: 'Zoë, 100%', roles: ['member'], groups: [] });
    expect(Number(claims.exp) - Number(claims.iat)).toBe(60);
    await expect(verify(await jwtOf(member, 'wiki.example.com'), 'https://app.example.com')).rejects.toThrow('aud');
    expect((await replica.client().get('/.well-known/jwks.json')).body.keys[0]).not.toHaveProperty('d');
    expect(decodeJwt(await jwtOf(await withToken(wardkeep)))).not.toHaveProperty('email');
  });

  test('is reused for a short while, but never for a session that has ended', async () => {
    const client = await signedIn(wardkeep, person);
    wardkeep.advance(15);
    const first = await jwtOf(client);
    expect(await jwtOf(client)).toBe(first);
    wardkeep.advance(15);
    expect(await jwtOf(client)).not.toBe(first);
    const cookie = `__Secure-wardkeep_gate=${client.cookies.get('__Secure-wardkeep_gate')?.value}`;
    await client.post('/v1/auth/logout');
    expect(outcome(await ask(anonymous, '/a', { headers: { cookie } }))).toBe('401 unauthenticated');
  });

  test('replaces a client’s own at the built-in proxy, whose app’s JWT no check gives out', async () => {
    const headers = { host: 'own.example.com', 'remote-jwt': 'forged' };
    const seen = (await member.raw('GET', '/a', { headers })).body.headers;
    expect((await verify(seen['remote-jwt'], 'https://own.example.com')).sub).toBe(person.id);
    expect((await anonymous.raw('GET', '/open/a', { headers })).body.headers).not.toHaveProperty('remote-jwt');
    expect(await jwtOf(member, 'own.example.com')).toBe('-');
  });
});

test('a refusal page is in the account’s language, and otherwise in the browser’s', async () => {
  const headers = { ...page, 'accept-language': 'ja' };
  const arabic = await signedIn(wardkeep, await addPerson(wardkeep));
  await arabic.put('/v1/me/language', { language: 'ar' });
  for (const [client, language] of [
    [arabic, 'ar'],
    [member, 'ja'],
  ] as const) {
    const forward = await checkerFor('forward')(client, '/closed/a', { headers });
    const refusal = String((await checkerFor('nginx')(client, '/closed/a', { headers })).headers['wardkeep-refusal']);
    const nginx = await client.send('GET', '/v1/gate/nginx/refusal', {
      headers: { ...headers, 'wardkeep-refusal': refusal },
    });
    const proxied = await client.raw('GET', '/closed/a', { headers: { ...headers, host: 'own.example.com' } });
    for (const { text } of [forward, nginx, proxied]) expect(text).toContain(`<html lang="${language}"`);
  }
});
