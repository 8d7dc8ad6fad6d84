import { afterAll, expect, test, vi } from 'vitest';
import { spend } from '../../src/kernel/limits/counters.js';
import { applyRateLimits } from '../../src/kernel/limits/rate-limit.js';
import { startApp } from '../support/app.js';
import { type Client, outcome, race, tally } from '../support/client.js';
import { formIn } from '../support/forms.js';
import { authenticate, type ConfigInput, newToken, parseConfig } from '../support/internals.js';
import { addPerson, password, signedIn, withToken } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const app = await startApp();
afterAll(app.close);
const twiceAnHour = { requests: 2, perSeconds: 3600 };
const settings: ConfigInput = {
  limits: { failuresPerMinute: 3, apiCallsPerMinute: 5, revealsPerMinute: 2 },
  gate: {
    upstream: app.url,
    rules: [
      { path: '/open', allow: 'anyone' },
      { path: '/by-address', allow: 'anyone', limit: { ...twiceAnHour, by: 'address' } },
      { path: '/by-user', methods: ['POST'], allow: 'signed-in', limit: twiceAnHour },
      { path: '/by-user', allow: 'signed-in', limit: twiceAnHour, audit: true },
      { path: '/by-token', allow: 'signed-in', limit: { ...twiceAnHour, by: 'token' } },
      { path: '/office', allow: 'anyone', networks: ['10.0.0.0/8', '2001:db8::/32'] },
      { path: '/**', allow: 'signed-in' },
    ],
  },
};
const wardkeep = await wardkeepForFile(settings);
const replica = await wardkeepForFile({ ...settings, ...wardkeep.shared });

const from = (address: string, token?: string) => wardkeep.client('public', { address, token });
const flood = async (client: Client, path: string, method = 'GET') => tally(await race(() => client.raw(method, path)));
const twoPass = { 200: 2, '429 rate_limited': 14 };

test('the defaults are the documented ones', () => {
  expect(parseConfig({})).toMatchObject({
    cors: { origins: [], allowCookies: false },
    limits: {
      tokenRequestsPerSecond: 60,
      tokenBurst: 120,
      signInsPerMinute: 30,
      callbacksPerMinute: 60,
      failuresPerMinute: 20,
      apiCallsPerMinute: 600,
      revealsPerMinute: 20,
    },
  });
});

test('a rule’s limit is shared by replicas, says how long to wait, and refills', async () => {
  const ask = (at: number) =>
    (at % 2 ? wardkeep : replica).client('public', { address: '192.0.2.1' }).raw('GET', '/by-address');
  const answers = await race(ask);
  expect(tally(answers)).toEqual(twoPass);
  const wait = Number(answers.find(({ status }) => status === 429)?.headers['retry-after']);
  expect(wait).toBeGreaterThan(1700);
  expect(wait).toBeLessThanOrEqual(1801);
  for (const instance of [wardkeep, replica]) instance.advance(wait);
  expect(tally(await race(ask))).toEqual({ 200: 1, '429 rate_limited': 15 });
});

test('IPv6 counts by /64', async () => {
  expect(tally(await race((at) => from(`2001:db8:0:1::${at + 1}`).raw('GET', '/by-address')))).toEqual(twoPass);
  expect(outcome(await from('2001:db8:0:2::1').raw('GET', '/by-address'))).toBe('200');
});

test('each user, token and rule has its own allowance, and a flood leaves one entry', async () => {
  const person = await addPerson(wardkeep);
  const client = await signedIn(wardkeep, person);
  expect(await flood(client, '/by-user')).toEqual(twoPass);
  expect(await wardkeep.entries({ action: 'gate.request' })).toHaveLength(2);
  const summaries = (await wardkeep.entries({ action: 'limit.exceeded' })).filter(
    ({ actor }) => actor.id === person.id,
  );
  expect(summaries.length).toBeLessThanOrEqual(2);
  expect(summaries.reduce((sum, { facts }) => sum + Number(facts.count), 0)).toBe(14);
  expect(await flood(await signedIn(wardkeep, person), '/by-user')).toEqual({ '429 rate_limited': 16 });
  expect(await flood(client, '/by-user', 'POST')).toEqual(twoPass);
  expect(await flood(await signedIn(wardkeep, await addPerson(wardkeep)), '/by-user')).toEqual(twoPass);
  for (const caller of [await withToken(wardkeep), await withToken(wardkeep), client]) {
    expect(await flood(caller, '/by-token')).toEqual(twoPass);
  }
});

test('a rule admits only its networks', async () => {
  const addresses = ['10.1.2.3', '::ffff:10.1.2.3', '2001:db8::7', '192.0.2.9'];
  const answers = await Promise.all(addresses.map((address) => from(address).raw('GET', '/office')));
  expect(answers.map(outcome)).toEqual(['200', '200', '200', '403 network_not_allowed']);
});

test('calls to the API count by person, and browsing through the gate does not', async () => {
  const client = await signedIn(wardkeep, await addPerson(wardkeep));
  expect(await flood(client, '/page')).toEqual({ 200: 16 });
  expect(tally(await race(() => client.get('/v1/me')))).toEqual({ 200: 5, '429 rate_limited': 11 });
  expect(outcome(await client.raw('GET', '/page'))).toBe('200');
});

const passing = async (client: Client) => tally(await race(() => client.get('/v1/auth/token')))[200];

test('calls that are refused for their origin do not use up the person’s limit', async () => {
  const client = await signedIn(wardkeep, await addPerson(wardkeep));
  expect(outcome(await client.get('/v1/me'))).toBe('200');
  const forged = () => client.send('POST', '/v1/auth/logout', { headers: { origin: 'https://other.example' } });
  expect(tally(await race(forged))).toEqual({ '403 cross_origin': 16 });
  expect(tally(await race(() => client.get('/v1/me')))).toEqual({ 200: 4, '429 rate_limited': 12 });
});

test('a token that keeps exceeding its own limit does not use up that of its owner’s other tokens', async () => {
  const session = await signedIn(wardkeep, await addPerson(wardkeep));
  const personal = async (rate?: object) =>
    wardkeep.client('public', { token: (await session.post('/v1/me/tokens', { name: 'A script', rate })).body.token });
  const [faulty, sound] = [await personal({ perSecond: 1, burst: 1 }), await personal()];
  while (outcome(await faulty.get('/v1/auth/token')) === '200');
  await passing(faulty);
  expect(await passing(sound)).toBeGreaterThan(0);
});

test('of a token’s simultaneous calls over its own limit, at most one counts for its owner', async () => {
  const session = await signedIn(wardkeep, await addPerson(wardkeep));
  const { token } = (await session.post('/v1/me/tokens', { name: 'A script', rate: { perSecond: 1, burst: 1 } })).body;
  const context = await wardkeep.operator();
  const readAndCount = vi.fn(async () => {});
  const call = () => authenticate(context, { token, via: 'header', readAndCount }, 'public');
  await call();
  await Promise.allSettled(Array.from({ length: 16 }, call));
  expect(readAndCount).toHaveBeenCalledOnce();
});

test('reveals have a tighter limit than other calls', async () => {
  const { email } = await addPerson(wardkeep);
  const { token } = (await wardkeep.client().post('/v1/auth/login', { email, password, bearer: true })).body;
  const operator = await wardkeep.operator();
  const context = {
    ...operator,
    caller: (await authenticate(await wardkeep.operator(), { token, via: 'header' }, 'public')) ?? operator.caller,
  };
  for (const _ of [1, 2]) await applyRateLimits(context, 'reveal');
  await expect(applyRateLimits(context, 'reveal')).rejects.toMatchObject({ code: 'rate_limited' });
  await expect(applyRateLimits(context, 'api')).resolves.toBeUndefined();
});

test.for([
  ['token at the gate', '198.51.100.1', (at: string) => from(at, newToken('machine')).raw('GET', '/page')],
  ['token at the API', '198.51.100.2', (at: string) => from(at, newToken('session')).get('/v1/me')],
  ['logout', '198.51.100.3', (at: string) => from(at).post('/v1/auth/logout')],
  ['link', '198.51.100.4', (at: string) => from(at).post('/v1/auth/recover', { token: newToken('link'), password })],
] as const)('a failed %s counts against its address, where a valid token still works', async ([, address, attempt]) => {
  const statuses = (await race(() => attempt(address), 5)).map(({ status }) => status);
  expect(statuses.sort()).toEqual([401, 401, 401, 429, 429]);
  const { headers } = await withToken(wardkeep);
  expect(outcome(await from(address).raw('GET', '/page', { headers }))).toBe('200');
});

test('valid traffic, open paths and being signed out are no failures', async () => {
  const address = '198.51.100.9';
  const { headers } = await withToken(wardkeep);
  expect(tally(await race(() => from(address).raw('GET', '/page', { headers })))).toEqual({ 200: 16 });
  expect(await flood(from(address, newToken('machine')), '/open')).toEqual({ 200: 16 });
  expect(await flood(from(address), '/page')).toEqual({ '401 unauthenticated': 16 });
  expect((await flood(from(address, newToken('machine')), '/page'))['401 unauthenticated']).toBe(3);
});

test('batches that name the same counters in opposite orders neither deadlock nor overspend', async () => {
  const allowances = Array.from({ length: 200 }, (_, at) => ({
    counter: Buffer.from(`c${at}`),
    costMicroseconds: 3.6e9,
    burst: 7,
  }));
  const round = ({ services }: typeof wardkeep, order: typeof allowances) => order.map((one) => spend(services, one));
  let passed = 0;
  for (let turn = 0; turn < 5; turn++) {
    const waits = await Promise.all([...round(wardkeep, allowances), ...round(replica, [...allowances].reverse())]);
    passed += waits.filter((wait) => wait === undefined).length;
  }
  expect(passed).toBe(200 * 7);
});

test('replicas whose clocks differ share one allowance', async () => {
  const allowance = { counter: Buffer.from('skewed'), costMicroseconds: 3.6e9, burst: 2 };
  const startedAt = wardkeep.now();
  const behind = { ...wardkeep.services, clock: () => startedAt };
  const ahead = { ...wardkeep.services, clock: () => new Date(startedAt.getTime() + 86_400_000) };
  expect([await spend(ahead, allowance), await spend(behind, allowance)]).toEqual([undefined, undefined]);
  for (const one of [behind, ahead]) expect(await spend(one, allowance)).toBeGreaterThan(3500);
});

test('someone who is rate limited cannot read a page by sending its form', async () => {
  const person = await addPerson(wardkeep);
  const client = await signedIn(wardkeep, person);
  const form = { ...formIn(client, await client.get('/your-tenants'), '/sign-out'), tenant: 'nowhere' };
  const send = () => client.send('POST', '/your-tenants/switch', { form });
  expect((await send()).text).toContain(person.id);
  await race(() => client.get('/v1/me'));
  const { status, text } = await send();
  expect([status, text.includes(person.id)]).toEqual([429, false]);
});
