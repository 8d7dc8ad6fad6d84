// A forward-auth check of a cached session takes a shorter path through the code. It must lose no protection.

import { expect, test } from 'vitest';
import { type Client, outcome } from '../support/client.js';
import { addPerson, signedIn } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const wardkeep = await wardkeepForFile({
  trustedProxies: ['127.0.0.1'],
  gate: {
    rules: [
      { path: '/office', allow: 'signed-in', networks: ['192.0.2.0/24'] },
      { path: '/limited', allow: 'signed-in', limit: { requests: 1, perSeconds: 3600 } },
      { path: '/audited', allow: 'signed-in', audit: true },
      { path: '/reports', permission: 'reports:read' },
      { path: '/', allow: 'signed-in' },
    ],
  },
});
const person = await addPerson(wardkeep);

async function ask(client: Client, target: string, headers = {}) {
  const original = { 'x-forwarded-method': 'GET', 'x-forwarded-uri': target, ...headers };
  return outcome(await client.raw('GET', '/wardkeep/v1/gate/forward', { headers: original }));
}

async function withCachedSession() {
  const client = await signedIn(wardkeep, person);
  expect([await ask(client, '/'), await ask(client, '/')]).toEqual(['200', '200']);
  return client;
}

const member = await withCachedSession();
const foreign = { origin: 'https://elsewhere.example' };

test.each([
  ['another network', '/office', {}, '403 network_not_allowed'],
  ['a missing permission', '/reports', {}, '403 forbidden'],
  ['a path without a rule', '/unlisted', {}, '403 forbidden'],
  ['a form from another site', '/', { ...foreign, 'x-forwarded-method': 'POST' }, '403 cross_origin'],
  ['a WebSocket from another site', '/', { ...foreign, 'sec-websocket-key': 'a2V5' }, '403 cross_origin'],
  ['an invalid token beside the cookie', '/', { 'x-api-key': 'wk_machine_0' }, '401 unauthenticated'],
])('a cached session is refused for %s', async (_, target, headers, refusal) => {
  expect(await ask(member, target, headers)).toBe(refusal);
});

test('a cached session is still counted and audited', async () => {
  expect([await ask(member, '/limited'), await ask(member, '/limited')]).toEqual(['200', '429 rate_limited']);
  expect(await ask(member, '/audited')).toBe('200');
  expect(await wardkeep.entries({ action: 'gate.request' })).toMatchObject([{ actor: { id: person.id } }]);
});

test('a cached session is refused as soon as it has ended', async () => {
  const client = await withCachedSession();
  const copy = wardkeep.client();
  for (const [name, cookie] of client.cookies) copy.cookies.set(name, cookie);
  expect(await ask(copy, '/')).toBe('200');
  await client.post('/v1/auth/logout');
  expect(await ask(copy, '/')).toBe('401 unauthenticated');
});
