import { afterEach, expect, test, vi } from 'vitest';
import { envOf, runCli } from '../../support/cli.js';
import { outcome } from '../../support/client.js';
import { formIn, submit } from '../../support/forms.js';
import { patiently } from '../../support/mail-server.js';
import { addPerson, signedInAdmin } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { receiverForFile } from '../../support/webhook-receiver.js';

const receiver = await receiverForFile();
const wardkeep = await wardkeepForFile({
  outbound: { allowNetworks: ['127.0.0.1'] },
  lockout: { byAddress: [{ failures: 1, lockSeconds: 60 }] },
});
const admin = await signedInAdmin(wardkeep);
afterEach(async () => void (await wardkeep.sql('DELETE FROM alert_rules')));

const addRule = (path: string, actions: string[] = [], more = {}) =>
  admin.post('/v1/alert-rules', {
    name: 'On call',
    destination: { type: 'webhook', url: receiver.url + path },
    events: { actions },
    ...more,
  });
const onlyRule = async () => (await admin.get('/v1/alert-rules')).body.items[0];
const textOf = async (path: string) => (await admin.get(path)).text;
const addByForm = async (typed: Record<string, string>) =>
  submit(admin, await admin.get('/alerts/new'), '/alerts/rules', { name: 'Locks', type: 'slack', ...typed });
const change = async (id: string, typed: Record<string, string>) =>
  submit(admin, await admin.get(`/alerts/rules/${id}`), `/alerts/rules/${id}`, typed);

test.each([500, 410])('a webhook that answers %i shows as failing until a retry delivers', async (status) => {
  const path = `/down-${status}`;
  receiver.statuses.set(path, status);
  const { id } = (await addRule(path)).body;
  await admin.post(`/v1/alert-rules/${id}/test`);
  const failure = { undelivered: 1, lastFailure: `http_${status}` };
  await vi.waitFor(async () => expect(await onlyRule()).toMatchObject({ failure }), patiently);
  // As after days of failures, when the pauses are long.
  await wardkeep.sql("UPDATE outbox SET due_at = now() + interval '30 minutes'");

  for (const page of ['/', '/alerts', `/alerts/rules/${id}`]) {
    expect(await textOf(page)).toContain(`The receiver answered with status ${status}.`);
  }
  expect(await textOf('/alerts')).toContain('>failing<');
  expect((await admin.get('/v1/overview')).body.posture).toContainEqual({ check: 'alerts', ok: false, count: 1 });

  receiver.statuses.delete(path);
  await submit(admin, await admin.get('/'), `/alerts/rules/${id}/retry`);
  await vi.waitFor(async () => expect(await textOf('/alerts')).toContain('>on<'), patiently);
  await receiver.nth(path, 2);
  expect(await textOf('/')).not.toContain('did not arrive');
  expect((await admin.post(`/v1/alert-rules/${id}/retry`)).body).toEqual({ retried: 0 });
});

test('the command retries a rule, and an unknown rule is not found', async () => {
  const { id } = (await addRule('/command')).body;
  expect((await runCli(['alert', 'retry', id], { env: envOf(wardkeep) })).stdout).toContain('queued again: 0');
  expect(outcome(await admin.post(`/v1/alert-rules/${crypto.randomUUID()}/retry`))).toBe('404 not_found');
});

test('the form’s example fires, and a severity that would silence it is pointed out', async () => {
  await addByForm({ to: `${receiver.url}/locks`, actions: 'auth.locked' });
  const { email } = await addPerson(wardkeep);
  await wardkeep.client().post('/v1/auth/login', { email, password: 'not the password' });
  expect((await receiver.nth('/locks')).text).toContain('auth.locked');
  await change((await onlyRule()).id, { minSeverity: 'critical' });
  expect(await textOf('/alerts')).toContain('sent only when they are critical');
});

test('adding an action to a rule for critical events does not silence it', async () => {
  await change((await addRule('/edited')).body.id, { actions: 'auth.locked' });
  expect((await onlyRule()).events).toMatchObject({ actions: ['auth.locked'], minSeverity: 'info' });
});

test.each([
  ['auth.lokced', 'auth.locked'],
  ['Auth.Locked', 'auth.locked'],
  ['roles.*', 'role.*'],
])('%s is refused as a misspelling of %s', async (typed, meant) => {
  expect((await addRule('/typo', [typed])).body.detail).toContain(`Did you mean ${meant}?`);
  expect((await addByForm({ to: receiver.url, actions: typed })).text).toContain(`Did you mean ${meant}?`);
  expect(await onlyRule()).toBeUndefined();
});

test('apps’ actions are accepted, and a stored rule with an unknown action is marked and can be edited', async () => {
  const known = ['app.invoice.send', 'app.*', 'a*', '*'];
  expect((await addRule('/app', known, { onlyKnownActions: true })).body.unknownActions).toEqual([]);
  expect((await addByForm({ to: receiver.url, actions: 'never.done' })).text).toContain('would be app.never.done');
  const { id, unknownActions } = (await addRule('/old', ['never.done'])).body;
  expect(unknownActions).toEqual(['never.done']);
  await change(id, { name: 'Renamed' });
  expect(await textOf(`/alerts/rules/${id}`)).toMatch(/Renamed.*Nothing is ever recorded as never\.done/s);
});

test('changing “Send by” asks for the new destination, and then applies', async () => {
  const { id } = (await addRule('/before')).body;
  const refused = await change(id, { type: 'slack' });
  expect(refused.text).toContain('is required when you change');
  expect(formIn(admin, refused, `/alerts/rules/${id}`).type).toBe('slack');
  await change(id, { type: 'slack', to: `${receiver.url}/after` });
  expect((await onlyRule()).destination.type).toBe('slack');
});
