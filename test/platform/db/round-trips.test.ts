// Each count is for a whole HTTP request, with its credential check and rate limit.

import { describe, expect, test } from 'vitest';
import { outcome } from '../../support/client.js';
import { createToken } from '../../support/internals.js';
import { addPerson, password } from '../../support/people.js';
import { countingReplica } from '../../support/round-trips.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { addCustomer, customers, idsFound, vaultSettings } from '../../vault/records/customers.js';

const wardkeep = await wardkeepForFile(vaultSettings);
const { client, roundTripsOf } = await countingReplica(wardkeep);
const clerk = await addPerson(wardkeep, { roles: ['clerk'] });
const { token } = await createToken(await wardkeep.operator(), { name: 'A program', role: 'clerk' });

async function signIn(email: string | undefined, given = password, expected = '200') {
  const browser = client();
  expect(outcome(await browser.post('/v1/auth/login', { email, password: given }))).toBe(expected);
  return browser;
}

const callers = { session: await signIn(clerk.email), token: client(token) };
const fields = { email: 'ada@example.test', note: 'Prefers letters' };
const id = await addCustomer(callers.token, fields);

async function expectAtMost(limit: number, request: () => Promise<unknown>) {
  const roundTrips = await roundTripsOf(request);
  expect(roundTrips).toBeGreaterThan(0);
  expect(roundTrips).toBeLessThanOrEqual(limit);
}

describe.each(Object.entries(callers))('with a %s', (_, caller) => {
  test('reading a record takes at most 3 round trips', () =>
    expectAtMost(3, async () => expect((await caller.get(`${customers}/${id}`)).body.fields).toEqual(fields)));

  test('creating a record takes at most 3 round trips', () =>
    expectAtMost(3, () => addCustomer(caller, { ...fields, email: 'grace@example.test' })));

  test('a search takes at most 3 round trips', () =>
    expectAtMost(3, async () => expect(await idsFound(caller, { email: fields.email })).toEqual([id])));
});

test('a sign-in takes 4 round trips, and an account’s first at most 5', async () => {
  expect(await roundTripsOf(() => signIn(clerk.email))).toBe(4);
  const newcomers = [await addPerson(wardkeep), await addPerson(wardkeep)];
  await expectAtMost(5, () => signIn(newcomers.pop()?.email));
});

test('a wrong password takes 5 round trips, whether or not the address has an account', async () => {
  for (const email of [(await addPerson(wardkeep)).email, 'nobody@example.test']) {
    expect(await roundTripsOf(() => signIn(email, 'not the password', '401 invalid_credentials'))).toBe(5);
  }
});
