import { expect, test } from 'vitest';
import { jobs } from '../../../src/vault/privacy/schedule.js';
import { outcome } from '../../support/client.js';
import { submit } from '../../support/forms.js';
import { signedInAdmin, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { newAddress, privacySettings, recordsOf } from './settings.js';

const wardkeep = await wardkeepForFile(privacySettings);
const admin = await signedInAdmin(wardkeep);
const { add, exists } = recordsOf(await withToken(wardkeep, { role: 'clerk' }));

async function holdPerson(email: string) {
  for (const collection of ['customers', 'cases', 'invoices']) await add(collection, { email });
  return (await admin.post('/v1/privacy/holds', { subject: email, reason: 'A claim' })).body.items;
}

const sets = async () => (await admin.get('/v1/privacy/hold-sets?order=name')).body.items;

test('the holds on a person are one row with their name, and are lifted together', async () => {
  const [first, second] = [`a${newAddress()}`, `b${newAddress()}`];
  const [[other], [held]] = [await holdPerson(second), await holdPerson(first)];
  expect(await sets()).toMatchObject([
    { id: held.setId, subject: first, records: 3, reason: 'A claim' },
    { id: other.setId, subject: second, records: 3 },
  ]);
  const stored = await wardkeep.sql("SELECT encode(subject_sealed, 'escape') FROM legal_holds");
  expect(JSON.stringify(stored)).not.toContain('example.test');
  const page = await admin.get('/holds');
  expect(page.text.split(first)).toHaveLength(2);
  expect(page.text).toContain('Lift the hold on all 3 records');

  await submit(admin, page, '/holds/lift-set');
  expect(await wardkeep.entries({ action: 'privacy.hold_lift' })).toHaveLength(3);
  await submit(admin, await admin.get(`/holds/records?setId=${other.setId}`), '/holds/lift');
  expect(await sets()).toMatchObject([{ subject: second, records: 2 }]);
  expect(outcome(await admin.delete(`/v1/privacy/hold-sets/${held.setId}`))).toBe('404 not_found');
  expect(outcome(await admin.delete(`/v1/privacy/hold-sets/${other.setId}`))).toBe('204');
});

test('holds that release 0.1.0 placed in one call are a set too', async () => {
  await holdPerson(newAddress());
  await holdPerson(newAddress());
  await wardkeep.sql('UPDATE legal_holds SET set_id = NULL, subject_sealed = NULL');
  const [one, other] = await sets();
  expect([one, other]).toMatchObject(Array(2).fill({ subject: null, records: 3 }));
  await admin.delete(`/v1/privacy/hold-sets/${one.id}`);
  expect(await sets()).toEqual([other]);
});

test('an erasure offers a next step for each record, and goes on once the open one is closed', async () => {
  const email = newAddress();
  const [open, held] = [await add('cases', { email }), await add('customers', { email })];
  await add('invoices', { email }, 'closed');
  await admin.post('/v1/privacy/holds', { collection: 'customers', recordId: held.id, reason: 'A claim' });
  const preview = await submit(admin, await admin.get('/privacy'), '/privacy/preview', { subject: email });
  expect(preview.text).toContain('ask its owner to close it');
  const at = `/privacy/erasures/${(await admin.post('/v1/privacy/erase', { subject: email })).body.id}`;
  const page = await admin.get(at);
  expect(page.text).toContain(`/holds/records?recordId=${held.id}`);
  expect(page.text).toContain('Wait until its retention period ends.');

  const auditor = await withToken(wardkeep, { role: 'auditor', listener: 'admin' });
  expect(outcome(await auditor.post(`/v1/records/cases/${open.id}/close`))).toBe('403 forbidden');
  expect((await submit(admin, page, `${at}/close`)).status).toBe(303);
  for (const job of jobs(wardkeep.services)) await job.run(new AbortController().signal);
  expect([await exists(open), await exists(held)]).toEqual([false, true]);
});
