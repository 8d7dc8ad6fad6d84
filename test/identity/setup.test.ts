import { afterEach, expect, test } from 'vitest';
import { outcome } from '../support/client.js';
import { enrolTotp, password } from '../support/people.js';
import { startWardkeep, type TestWardkeep } from '../support/wardkeep.js';

let wardkeep: TestWardkeep;
afterEach(() => wardkeep.close());

test('the first admin can do nothing until they have enrolled a factor', async () => {
  wardkeep = await startWardkeep();
  const admin = wardkeep.client('admin');
  const token = new URL(wardkeep.setup.link ?? '').hash.slice(1);
  const person = { id: '', email: 'first@example.test', password };
  expect((await admin.post('/v1/setup', { token, email: person.email, password })).body).toEqual({ owes: 'enrolment' });
  expect(outcome(await admin.get('/v1/users'))).toBe('412 mfa_enrollment_required');
  await enrolTotp(wardkeep, admin, person);
  expect((await admin.get('/v1/users')).body.items).toMatchObject([{ email: person.email, hasFactor: true }]);
});
