import { expect, test } from 'vitest';
import { outcome } from '../../support/client.js';
import { submit } from '../../support/forms.js';
import { mailServerForFile } from '../../support/mail-server.js';
import { addPerson, answerChallenge, enrolTotp, signedIn, signedInAdmin } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const mailServer = await mailServerForFile();
const wardkeep = await wardkeepForFile({
  mail: mailServer.settings,
  roles: { recorder: { tenant: ['audit:record'] } },
});
const [admin, boss] = [await signedInAdmin(wardkeep), await signedInAdmin(wardkeep, { roles: ['super_admin'] })];

async function pageFor(query: string, client = admin) {
  await wardkeep.entries();
  return (await client.get(`/audit?${query}`)).text;
}
async function actionsFor(query: string) {
  await wardkeep.entries();
  const { items } = (await admin.get(`/v1/audit/entries?${query}`)).body;
  return items.map(({ action }: { action: string }) => action);
}
const addToken = async (name: string) => (await admin.post('/v1/tokens', { name, role: 'member' })).body;

test('a short id finds a token, which keeps its name after it is revoked', async () => {
  const { id } = await addToken('Nightly export');
  const short = id.slice(0, 8);
  expect(await pageFor(`resource=${short}`)).toContain(`created token “Nightly export” (${short})`);
  await admin.delete(`/v1/tokens/${id}`);
  expect(await pageFor(`about=${short.toUpperCase()}`)).toContain(`revoked token “Nightly export” (${short})`);
  expect(await actionsFor(`resource=${short}`)).toEqual(['token.revoke', 'token.create']);
  expect((await admin.get(`/v1/audit/download?resource=${short}`)).text).toContain('token.revoke');
  expect(await actionsFor('resource=00000001')).toEqual([]);
});

test('a deleted group and alert rule, and a removed person, keep their names', async () => {
  const destination = { type: 'mail', to: 'duty@example.test' };
  const group = (await admin.post('/v1/groups', { name: 'North' })).body;
  const rule = (await admin.post('/v1/alert-rules', { name: 'On call', destination })).body;
  const leaver = await addPerson(wardkeep);
  await admin.patch(`/v1/alert-rules/${rule.id}`, { enabled: false });
  for (const path of [`groups/${group.id}`, `alert-rules/${rule.id}`, `users/${leaver.id}`]) {
    await admin.delete(`/v1/${path}`);
  }
  const page = await pageFor('');
  for (const text of ['created group “North”', 'paused alert rule “On call”', `removed ${leaver.email} from`]) {
    expect(page).toContain(text);
  }
  expect((await admin.get('/v1/audit/entries?names=true')).body.names).toMatchObject({ [group.id]: 'North' });
});

test('the name of a person’s token is erased with them, whoever revoked it', async () => {
  const owner = await addPerson(wardkeep);
  const { id } = (await (await signedIn(wardkeep, owner)).post('/v1/me/tokens', { name: 'Philippa’s laptop' })).body;
  await admin.delete(`/v1/tokens/${id}`);
  expect(await pageFor(`resource=${id}`)).toContain('revoked token “Philippa’s laptop”');
  expect(outcome(await admin.post('/v1/privacy/erase', { subject: owner.email }))).toBe('200');
  expect(JSON.stringify(await wardkeep.entries())).not.toContain('Philippa');
});

test('a star ends an action, also an app’s, and a misspelt action is pointed out', async () => {
  const { token } = (await boss.post('/v1/tokens', { name: 'App', role: 'recorder' })).body;
  await wardkeep
    .client('public', { token })
    .post('/v1/audit/entries', { action: 'bill.send', resource: { type: 'bill' } });
  expect(new Set(await actionsFor('action=auth.*'))).toEqual(new Set(['auth.login']));
  expect(await actionsFor('action=app.*')).toEqual(['app.bill.send']);
  expect(await actionsFor('action=nothing.*')).toEqual([]);
  expect(await pageFor('action=auth.logn')).toContain('Did you mean auth.login?');
});

test('a period that ends before it starts is refused, and one day is not', async () => {
  const backwards = { from: '2026-03-02', until: '2026-03-01' };
  expect((await submit(admin, await admin.get('/audit'), '/audit', backwards)).text).toContain('must not be before');
  expect((await admin.get(`/v1/audit/entries?${new URLSearchParams(backwards)}`)).body.items).toEqual([]);
  expect(outcome(await admin.get('/v1/audit/entries?from=2026-03-01&until=2026-03-01'))).toBe('200');
});

test('disabling and enabling read differently', async () => {
  const { id, email } = await addPerson(wardkeep);
  for (const state of ['disabled', 'active']) await admin.put(`/v1/users/${id}/state`, { state });
  expect(await pageFor(`resource=${id}`)).toMatch(new RegExp(`enabled ${email}.*disabled ${email}`, 's'));
});

test('failed sign-ins for unknown addresses are in the installation’s log, which only a super_admin reads', async () => {
  await wardkeep.client().post('/v1/auth/login', { email: 'nobody@example.test', password: 'a wrong password' });
  const query = 'log=_system&action=auth.login';
  expect(await pageFor('outcome=failure')).toContain('A super_admin can see them');
  expect(await pageFor('action=auth.*', boss)).toContain(`/audit?${query.replace('&', '&amp;')}`);
  const page = await pageFor(query, boss);
  const sentence = 'Someone unknown (nobody@example.test) failed to sign in.';
  expect(page).toContain(sentence);
  expect((await boss.get(/\/audit\/entries\/\d+\?log=_system/.exec(page)?.[0] ?? '')).text).toContain(sentence);
  expect((await boss.get(`/v1/audit/download?${query}`)).text).toContain('nobody@example.test');
  for (const path of ['entries', 'download']) {
    expect(outcome(await admin.get(`/v1/audit/${path}?${query}`))).toBe('403 forbidden');
  }
});

test('using a recovery code is shown as such, and mailed to the owner', async () => {
  const person = await addPerson(wardkeep);
  const client = await signedIn(wardkeep, person);
  await enrolTotp(wardkeep, client, person);
  await answerChallenge(client, 'recovery', 'not a code');
  await answerChallenge(client, 'recovery', person.recoveryCodes?.[0] ?? '');
  await mailServer.take(person.email, /recovery code was used/);
  expect(await pageFor(`actor=${person.id}`)).toMatch(/ used a recovery code\..* gave a wrong recovery code\./s);
  expect((await client.get('/account')).text).toContain('You used a recovery code.');
});
