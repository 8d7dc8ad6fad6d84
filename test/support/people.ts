import { randomBytes } from 'node:crypto';
import { URI } from 'otpauth';
import { expect } from 'vitest';
import { createToken } from '../../src/access/tokens/machine-tokens.js';
import { addUser } from '../../src/identity/accounts/add.js';
import type { Listener } from '../../src/platform/ids.js';
import { type Client, outcome } from './client.js';
import { password } from './password-hashing.js';
import type { TestWardkeep } from './wardkeep.js';

export { password };

export interface Person {
  id: string;
  email: string;
  password: string;
  /** The otpauth URI, once they have enrolled. */
  totp?: string;
  recoveryCodes?: string[];
}

interface Traits {
  email?: string;
  name?: string;
  roles?: string[];
  tenant?: string;
}

export async function addPerson(wardkeep: TestWardkeep, { tenant, ...traits }: Traits = {}): Promise<Person> {
  const email = traits.email ?? `${randomBytes(6).toString('hex')}@example.test`;
  const { id } = await addUser(await wardkeep.operator(tenant), { ...traits, email, password });
  return { id, email, password };
}

/** A code that has not been used: the clock moves on by one step first. */
export function nextCode(wardkeep: TestWardkeep, uri: string | undefined): string {
  wardkeep.advance(30);
  return URI.parse(uri ?? '').generate({ timestamp: wardkeep.now().getTime() });
}

export async function enrolTotp(wardkeep: TestWardkeep, client: Client, person: Person): Promise<void> {
  const { challengeId, uri } = (await client.post('/v1/me/factors/totp/start')).body;
  const confirmed = await client.post('/v1/me/factors/totp/confirm', { challengeId, code: nextCode(wardkeep, uri) });
  expect(outcome(confirmed)).toBe('200');
  Object.assign(person, { totp: uri, recoveryCodes: confirmed.body.recoveryCodes });
}

export async function answerChallenge(client: Client, kind: string, code: string) {
  const { challengeId } = (await client.post('/v1/auth/mfa/challenge', { kind })).body;
  return client.post('/v1/auth/mfa/verify', { challengeId, code });
}

/** A client whose sign-in is complete: the person gives their code if asked, and enrols if they must. */
export async function signedIn(wardkeep: TestWardkeep, person: Person, listener: Listener = 'public'): Promise<Client> {
  const client = wardkeep.client(listener);
  const login = await client.post('/v1/auth/login', { email: person.email, password: person.password });
  expect(outcome(login)).toBe('200');
  if (login.body.owes === 'enrolment') await enrolTotp(wardkeep, client, person);
  if (login.body.owes === 'factor') {
    expect(outcome(await answerChallenge(client, 'totp', nextCode(wardkeep, person.totp)))).toBe('204');
  }
  return client;
}

export async function signedInAdmin(wardkeep: TestWardkeep, traits: Traits = {}): Promise<Client> {
  return signedIn(wardkeep, await addPerson(wardkeep, { roles: ['admin'], ...traits }), 'admin');
}

export async function withToken(
  wardkeep: TestWardkeep,
  { role = 'member', tenant, listener = 'public' }: { role?: string; tenant?: string; listener?: Listener } = {},
): Promise<Client> {
  const { token } = await createToken(await wardkeep.operator(tenant), { name: 'A program', role, listener });
  return wardkeep.client(listener, { token });
}
