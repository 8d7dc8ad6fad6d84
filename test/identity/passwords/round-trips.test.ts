import { expect, test } from 'vitest';
import { outcome } from '../../support/client.js';
import { addPerson, password } from '../../support/people.js';
import { countingReplica } from '../../support/round-trips.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const wardkeep = await wardkeepForFile();
const { client, roundTripsOf } = await countingReplica(wardkeep);

async function signIn(email: string | undefined, password: string, expected: string) {
  expect(outcome(await client().post('/v1/auth/login', { email, password }))).toBe(expected);
}

test('a sign-in takes four round trips, and an account’s first at most five', async () => {
  const { email } = await addPerson(wardkeep);
  expect(await roundTripsOf(() => signIn(email, password, '200'))).toBe(4);
  const newcomers = [await addPerson(wardkeep), await addPerson(wardkeep)];
  expect(await roundTripsOf(() => signIn(newcomers.pop()?.email, password, '200'))).toBeLessThanOrEqual(5);
});

test('a wrong password takes five round trips, whether or not the address has an account', async () => {
  for (const email of [(await addPerson(wardkeep)).email, 'nobody@example.test']) {
    expect(await roundTripsOf(() => signIn(email, 'not the password', '401 invalid_credentials'))).toBe(5);
  }
});
