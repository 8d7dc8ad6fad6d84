import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hash, verify } from '@node-rs/argon2';
import pg from 'pg';
import { expect, test, vi } from 'vitest';
import { inHashingQueue } from '../../../src/identity/passwords/hashing-queue.js';
import { scratchFolders } from '../../support/cli.js';
import { outcome, race, tally } from '../../support/client.js';
import {
  lockAccount,
  parseConfig,
  readAccount,
  setUserState,
  storePasswordHash,
  transact,
} from '../../support/internals.js';
import { addPerson, password, signedIn } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const blocklistFile = join(scratchFolders()(), 'breached.txt');
writeFileSync(blocklistFile, '\uFEFFFirst Of The Breached\r\nsecond of the breached\r\n');
const wardkeep = await wardkeepForFile({
  brand: { name: 'Larkspur Portal' },
  passwords: { blockedWords: ['Project Kestrel'], blocklistFile },
});
const login = (email: string, password: string) => wardkeep.client().post('/v1/auth/login', { email, password });
const owner = await signedIn(
  wardkeep,
  await addPerson(wardkeep, { email: 'wilhelmina.harcourt@example.test', name: 'Wilhelmina of Harcourt' }),
);

test('an unknown account gets the same answer as a known one, for the same Argon2id work', async () => {
  const person = await addPerson(wardkeep);
  const { passwordHash } = await transact(await wardkeep.operator(), (tx) => readAccount(tx, person.id));
  const attempt = async (email: string) => {
    vi.clearAllMocks();
    const { body, headers } = await login(email, 'not the password');
    const made = await Promise.all(vi.mocked(hash).mock.results.map(({ value }) => value));
    const hashes = [...made, ...vi.mocked(verify).mock.calls.map(([stored]) => stored)];
    const work = hashes.map((text) => String(text).split('$').slice(1, 4).join(' '));
    return { ...body, requestId: undefined, headers: Object.keys(headers), work };
  };
  const known = await attempt(person.email);
  expect(passwordHash).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
  expect(known).toMatchObject({ code: 'invalid_credentials', work: ['argon2id v=19 m=19456,t=2,p=1'] });
  expect(await attempt('nobody@example.test')).toEqual(known);
});

test('a flood beyond the hashing queue is shed, and sign-in works again afterwards', async () => {
  const person = await addPerson(wardkeep);
  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  const flood = Promise.allSettled(Array.from({ length: 200 }, () => inHashingQueue(() => held)));
  const shed = await login(person.email, password);
  release();
  await flood;
  expect([outcome(shed), shed.headers['retry-after']]).toEqual(['503 overloaded', '2']);
  expect(outcome(await login(person.email, password))).toBe('200');
});

test('sign-ins that are stuck in the database leave connections for those who are signed in', async () => {
  const blocker = new pg.Client(wardkeep.shared.databaseUrl);
  await blocker.connect();
  await blocker.query('BEGIN; LOCK wardkeep.lockouts');
  const flood = race((caller) => login(`stuck${caller}@example.test`, password));
  const stuck = `SELECT FROM pg_locks WHERE NOT granted AND relation = 'wardkeep.lockouts'::regclass
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
  await vi.waitFor(async () => expect((await blocker.query(stuck)).rowCount).toBeGreaterThan(1), 30_000);
  const answers = await race(() => owner.get('/v1/me')).finally(() => blocker.end());
  expect(tally(answers)).toEqual({ 200: 16 });
  expect(tally(await flood)).toEqual({ '401 invalid_credentials': 16 });
});

test('an account that is disabled while its password is being hashed gets no session', async () => {
  const { id, email } = await addPerson(wardkeep);
  vi.mocked(verify).mockImplementationOnce(async (...args) => {
    await setUserState(await wardkeep.operator(), { id, state: 'disabled' });
    return verify(...args);
  });
  expect(outcome(await login(email, password))).toBe('403 account_inactive');
  expect(await wardkeep.sql('SELECT id FROM sessions WHERE account_id = $1', [id])).toEqual([]);
});

test('a password that is changed while it is being hashed gets no session', async () => {
  const person = await addPerson(wardkeep);
  vi.mocked(verify).mockImplementationOnce(async (...args) => {
    const replacement = await hash('otter lantern gravel mint');
    await transact(await wardkeep.operator(), async (tx) =>
      storePasswordHash(tx, await lockAccount(tx, person.id), replacement),
    );
    return verify(...args);
  });
  expect(outcome(await login(person.email, password))).toBe('401 invalid_credentials');
  expect(await wardkeep.sql('SELECT id FROM sessions WHERE account_id = $1', [person.id])).toEqual([]);
});

test('a locked address costs no hash, whether or not it has an account', async () => {
  for (const email of [(await addPerson(wardkeep)).email, 'locked.nobody@example.test']) {
    await race(() => login(email, 'not the password'), 5);
    vi.clearAllMocks();
    expect(outcome(await login(email, password))).toBe('429 locked');
    expect([...vi.mocked(hash).mock.calls, ...vi.mocked(verify).mock.calls]).toEqual([]);
  }
});

test.each([
  ['fourteen characters', 'plum tractor v', /at least 15/],
  ['eight code points in sixteen UTF-16 units', '🍎🚜🧵🚢🌲🎻🧭🪁', /at least 15/],
  ['a common password, twice', 'PasswordPassword', /too common/],
  ['a run of keys', '1234567890123456', /too common/],
  ['a common password, padded', 'Password12345678', /too common/],
  ['one from the operator’s file', 'first of the breached', /too common/],
  ['the site’s name', 'Larkspur-Portal-2027!', /this service/],
  ['a blocked word and the owner’s surname', 'ProjectKestrel#Harcourt', /this service/],
  ['one letter', 'a'.repeat(20), /too common/],
  ['the owner’s name', 'Wilhelmina of Harcourt 1', /your name/],
  ['the owner’s address', 'wilhelmina.harcourt@example.test', /your address/],
])('a new password is refused: %s', async (_, newPassword, reason) => {
  const { body } = await owner.post('/v1/me/password', { currentPassword: password, newPassword });
  expect(body).toMatchObject({ code: 'weak_password', detail: expect.stringMatching(reason) });
});

test.each(['kestrel harcourt larkspur ferry', '8305 1947 2261 5093'])(
  'the password %s is accepted',
  async (newPassword) => {
    const client = await signedIn(wardkeep, await addPerson(wardkeep, { name: 'Ann Harcourt' }));
    expect(outcome(await client.post('/v1/me/password', { currentPassword: password, newPassword }))).toBe('204');
  },
);

test('a blocklist that cannot be read stops the start', () => {
  expect(() => parseConfig({ passwords: { blocklistFile: `${blocklistFile}.missing` } })).toThrow(/does not exist/);
});

test('a long password is kept whole, however its accents and the address are typed', async () => {
  const person = await addPerson(wardkeep);
  const newPassword = `crème brûlée ${'and then some more words '.repeat(8)}end`;
  const client = await signedIn(wardkeep, person);
  expect(outcome(await client.post('/v1/me/password', { currentPassword: password, newPassword }))).toBe('204');
  expect(outcome(await login(` ${person.email.toUpperCase()} `, newPassword.normalize('NFD')))).toBe('200');
  expect(outcome(await login(person.email, newPassword.slice(0, -1)))).toBe('401 invalid_credentials');
  expect(outcome(await login(person.email, 'x'.repeat(1025)))).toBe('400 invalid_input');
});

test('changing the password takes the old one and fresh proof, and ends the other sessions', async () => {
  const person = await addPerson(wardkeep);
  const [here, elsewhere] = [await signedIn(wardkeep, person), await signedIn(wardkeep, person)];
  const change = (currentPassword: string) =>
    here.post('/v1/me/password', { currentPassword, newPassword: 'otter lantern gravel mint' });
  expect(outcome(await change('not the password'))).toBe('401 invalid_credentials');
  wardkeep.advance(15 * 60 + 1);
  expect(outcome(await change(password))).toBe('401 step_up_required');
  expect(outcome(await here.post('/v1/auth/password/confirm', { password }))).toBe('204');
  expect(outcome(await change(password))).toBe('204');
  expect([(await here.get('/v1/me')).status, (await elsewhere.get('/v1/me')).status]).toEqual([200, 401]);
  expect(outcome(await login(person.email, password))).toBe('401 invalid_credentials');
});

test('a password still works after ten years', async () => {
  const { email } = await addPerson(wardkeep);
  wardkeep.advance(10 * 365 * 86_400);
  expect((await login(email, password)).body).toEqual({ owes: 'nothing' });
});
