import { expect, test } from 'vitest';
import { applyPolicy, operatorContext, parseConfig } from '../../support/internals.js';
import { withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { costOfJobs } from './job-cost.js';
import { newAddress, privacySettings, recordsOf } from './settings.js';

const visits = { eraseOpen: true, retention: { months: 1, from: 'creation' }, fields: { note: {} } } as const;
const settings = { ...privacySettings, collections: { ...privacySettings.collections, visits } };
const wardkeep = await wardkeepForFile(settings);
const { services } = wardkeep;
const clerk = await withToken(wardkeep, { role: 'clerk' });
const officer = await withToken(wardkeep, { role: 'privacy' });
const { add, exists, pathOf } = recordsOf(clerk);
const operator = await wardkeep.operator();
const day = 86_400;
const runJobs = () => costOfJobs(operator);

async function deferErasure(collection: string, state: 'open' | 'closed', hold?: object) {
  const email = newAddress();
  const record = await add(collection, { email }, state);
  if (hold) await officer.post('/v1/privacy/holds', { collection, recordId: record.id, reason: 'A claim', ...hold });
  const { id } = (await officer.post('/v1/privacy/erase', { subject: email })).body;
  await runJobs();
  expect(await exists(record)).toBe(true);
  return { record, state: async () => (await officer.get(`/v1/privacy/erasures/${id}`)).body.state };
}

test('a tenant whose erasures and records must all wait is not visited', async () => {
  await deferErasure('invoices', 'closed');
  await deferErasure('invoices', 'open');
  await deferErasure('customers', 'open', {});
  await add('visits', { note: 'Recent' });
  expect((await runJobs()).transactions).toBe(0);
});

test('an erasure continues when its hold expires', async () => {
  const until = new Date(wardkeep.now().getTime() + day * 1000).toISOString().slice(0, 10);
  const { state } = await deferErasure('customers', 'open', { until });
  wardkeep.advance(2 * day);
  await runJobs();
  expect(await state()).toBe('done');
});

test('an erasure ends when its last record is deleted in another way', async () => {
  const { record, state } = await deferErasure('cases', 'open');
  await clerk.delete(pathOf(record));
  await runJobs();
  expect(await state()).toBe('done');
});

test('an erasure continues when a new policy allows it', async () => {
  const { state } = await deferErasure('cases', 'open');
  const collections = { ...settings.collections, cases: { ...settings.collections.cases, eraseOpen: true } };
  const config = parseConfig({ ...settings, ...wardkeep.shared, collections });
  await applyPolicy(operatorContext({ ...services, config }), {});
  await runJobs();
  expect(await state()).toBe('done');
});
