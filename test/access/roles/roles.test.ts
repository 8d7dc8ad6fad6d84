import { expect, onTestFinished, test } from 'vitest';
import { type Client, outcome, tally } from '../../support/client.js';
import { createTenant } from '../../support/internals.js';
import { addPerson, password, signedIn, signedInAdmin, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { startWardkeep } from '../../support/wardkeep.js';

const roles = {
  clerk: { inherits: ['member'], group: ['notes:read'] },
  approver: { led: ['payouts:approve'] },
  helpdesk: { inherits: ['clerk'], tenant: ['admin.console:read', 'admin.users:*', 'admin.roles:*'] },
};
const wardkeep = await wardkeepForFile({ roles });
const boss = await addPerson(wardkeep, { roles: ['admin'] });
const admin = await signedIn(wardkeep, boss, 'admin');

const grant = (by: Client, id: string, role: string, terms = {}) => by.put(`/v1/users/${id}/roles/${role}`, terms);
const define = async (by: Client, role: object) => outcome(await by.post('/v1/roles', role));
const lastSeverity = async (action: string) => (await wardkeep.entries({ action })).at(-1)?.severity;
const inSeconds = (seconds: number) => new Date(+wardkeep.now() + seconds * 1000).toISOString();

test('the roles come in pages of at most 1 MiB if a limit is given, and otherwise all at once', async () => {
  const { id } = await createTenant(await wardkeep.operator(), { name: 'many-roles' });
  const tenant = Array.from({ length: 200 }, (_, at) => `${'x'.repeat(50)}-${at}:${'y'.repeat(50)}`);
  const role = { inherits: [], tenant, group: [], led: [], own: [] };
  const definitions = Object.fromEntries(Array.from({ length: 60 }, (_, at) => [`large-${at}`, role]));
  await wardkeep.sql('INSERT INTO tenant_roles (tenant_id, revision, definitions) VALUES ($1, gen_random_uuid(), $2)', [
    id,
    JSON.stringify(definitions),
  ]);
  const reader = await withToken(wardkeep, { role: 'admin', listener: 'admin', tenant: 'many-roles' });
  const list = async (query = '') => (await reader.get(`/v1/roles${query}`)).body;
  const [all, first] = [await list(), await list('?limit=200')];
  const second = await list(`?limit=200&cursor=${first.next}`);
  expect([all.next, first.next, second.next]).toEqual([null, first.items.at(-1).name, null]);
  expect([...first.items, ...second.items]).toEqual(all.items);
  expect(await list('?limit=2')).toEqual({ items: all.items.slice(0, 2), next: all.items[1].name });
  expect(outcome(await reader.get('/v1/roles?limit=0'))).toBe('400 invalid_input');
});

test('a tenant’s own role is in force at once on another replica, and in no other tenant', async () => {
  const replica = await startWardkeep({ roles, ...wardkeep.shared });
  onTestFinished(replica.close);
  expect(await define(admin, { name: 'viewer', tenant: ['admin.console:read'] })).toBe('201');
  const person = await addPerson(wardkeep, { roles: ['viewer'] });
  const viewers = [
    await signedIn(replica, person, 'admin'),
    await withToken(replica, { role: 'viewer', listener: 'admin' }),
  ];
  const tried = () => Promise.all(viewers.map(async (viewer) => (await viewer.get('/v1/groups')).status));
  expect(await tried()).toEqual([403, 403]);
  await admin.put('/v1/roles/viewer', { inherits: ['auditor'] });
  expect(await tried()).toEqual([200, 200]);
  await admin.put('/v1/roles/viewer', {});
  expect(await tried()).toEqual([403, 403]);
  await createTenant(await wardkeep.operator(), { name: 'elsewhere' });
  await expect(addPerson(wardkeep, { roles: ['viewer'], tenant: 'elsewhere' })).rejects.toMatchObject({
    code: 'unknown_role',
  });
  expect(outcome(await admin.delete('/v1/roles/viewer'))).toBe('409 role_in_use');
});

test('the file’s roles are read-only, and a definition must be valid', async () => {
  expect(outcome(await admin.put('/v1/roles/clerk', {}))).toBe('409 read_only_role');
  expect(outcome(await admin.delete('/v1/roles/admin'))).toBe('409 read_only_role');
  expect(await define(admin, { name: 'clerk' })).toBe('409 already_exists');
  expect(await define(admin, { name: 'a', inherits: ['nobody'] })).toBe('400 unknown_role');
  expect(await define(admin, { name: 'a', own: ['no colon'] })).toBe('400 invalid_input');
  expect([await define(admin, { name: 'a' }), await define(admin, { name: 'constructor', inherits: ['a'] })]).toEqual([
    '201',
    '201',
  ]);
  expect((await admin.put('/v1/roles/a', { inherits: ['constructor'] })).body.detail).toContain('cycle');
  expect(outcome(await admin.delete('/v1/roles/a'))).toBe('409 role_in_use');
  const { id } = await addPerson(wardkeep, { roles: ['constructor'] });
  expect(outcome(await admin.delete('/v1/roles/constructor'))).toBe('204');
  expect((await admin.get(`/v1/users/${id}/access`)).body.grants).toEqual([]);
  expect((await admin.get('/v1/roles')).body.items).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ name: 'a', origin: 'tenant' }),
      expect.objectContaining({ name: 'clerk', origin: 'file' }),
    ]),
  );
});

test('an admin gives anything within the tenant, and anyone else only what they hold', async () => {
  const { id } = await addPerson(wardkeep);
  const helpdesk = await signedInAdmin(wardkeep, { roles: ['helpdesk'] });
  const granted = async (by: Client) => {
    const answers = await Promise.all(['clerk', 'approver', 'admin', 'super_admin'].map((role) => grant(by, id, role)));
    return answers.map(({ status }) => status);
  };
  expect(await granted(helpdesk)).toEqual([204, 403, 403, 403]);
  expect(await granted(admin)).toEqual([204, 204, 204, 403]);
  expect(outcome(await helpdesk.delete(`/v1/users/${id}/roles/admin`))).toBe('403 forbidden');
  expect(outcome(await admin.delete(`/v1/users/${id}/roles/admin`))).toBe('204');
  expect(await define(admin, { name: 'b', inherits: ['super_admin'] })).toBe('403 forbidden');
  expect(await define(admin, { name: 'b', tenant: ['admin.tenants:create'] })).toBe('403 forbidden');
  expect(await define(helpdesk, { name: 'b', tenant: ['notes:read'] })).toBe('403 forbidden');
  expect(await define(helpdesk, { name: 'b', group: ['notes:*'] })).toBe('403 forbidden');
  expect(await define(helpdesk, { name: 'b', group: ['notes:read'] })).toBe('201');
});

test('a grant records its source and granter, expires, and can be renewed', async () => {
  const person = await addPerson(wardkeep, { roles: [] });
  const client = await signedIn(wardkeep, person);
  const access = async () => (await admin.get(`/v1/users/${person.id}/access`)).body;
  expect(outcome(await grant(admin, person.id, 'clerk', { expiresAt: '2001-01-01' }))).toBe('400 invalid_input');
  const expiresAt = inSeconds(60);
  await grant(admin, person.id, 'helpdesk', { expiresAt });
  expect(await access()).toMatchObject({
    grants: [{ role: 'helpdesk', source: 'manual', grantedBy: boss.id, expiresAt, inForce: true }],
    rights: expect.arrayContaining([{ pattern: 'notes:read', scope: 'group', role: 'helpdesk', listedBy: 'clerk' }]),
  });
  wardkeep.advance(61);
  expect((await client.get('/v1/me')).body.roles).toEqual([]);
  expect(await access()).toMatchObject({ grants: [{ inForce: false }], rights: [] });
  await grant(admin, person.id, 'helpdesk');
  expect((await client.get('/v1/me')).body.roles).toEqual(['helpdesk']);
});

test('an auditor changes nothing but their own account, whatever else they are granted', async () => {
  const auditor = await signedInAdmin(wardkeep, { roles: ['auditor', 'helpdesk'] });
  expect(outcome(await auditor.get('/v1/roles'))).toBe('200');
  expect(await define(auditor, { name: 'c' })).toBe('403 forbidden');
  expect(outcome(await auditor.delete('/v1/me/sessions'))).toBe('204');
});

test.each([
  ['privacy:export', 'critical'],
  ['*:read', 'critical'],
  ['payouts:*', 'critical'],
  ['cards:reveal', 'critical'],
  ['notes:read', 'info'],
  ['admin.users:*', 'info'],
])('giving %s to oneself, a token or an account with one’s password is %s', async (pattern, severity) => {
  const name = `r${pattern.replace(/\W/g, '-')}`;
  await define(admin, { name, own: [pattern] });
  await grant(admin, (await addPerson(wardkeep)).id, name);
  expect(await lastSeverity('role.grant')).toBe('info');
  await grant(admin, boss.id, name);
  await admin.delete(`/v1/users/${boss.id}/roles/${name}`);
  await admin.post('/v1/tokens', { name: 'Mine', role: name });
  await admin.post('/v1/users', { email: `${name}@example.test`, password, roles: [name] });
  await admin.put(`/v1/roles/${name}`, { tenant: [pattern] });
  for (const action of ['role.grant', 'token.create', 'user.create', 'role.update']) {
    expect(await lastSeverity(action), action).toBe(severity);
  }
});

test('editing a role that one inherits is critical, and so is making oneself the lead who approves', async () => {
  await define(admin, { name: 'base' });
  await define(admin, { name: 'mine', inherits: ['base', 'approver'] });
  await grant(admin, boss.id, 'mine');
  await admin.put('/v1/roles/base', { own: ['notes:read'] });
  expect(await lastSeverity('role.update')).toBe('critical');
  const place = `/v1/groups/${(await admin.post('/v1/groups', { name: 'Payouts' })).body.id}/members/${boss.id}`;
  await admin.put(place, {});
  expect(await lastSeverity('group.join')).toBe('info');
  await admin.put(place, { lead: true });
  expect(await lastSeverity('group.join')).toBe('critical');
});

test('the last admin cannot be withdrawn, expired, removed or defined away, also in a race', async () => {
  const tenant = (await createTenant(await wardkeep.operator(), { name: 'small' })).name;
  const program = await withToken(wardkeep, { tenant, role: 'admin', listener: 'admin' });
  const pair = await Promise.all([0, 1].map(() => addPerson(wardkeep, { tenant, roles: ['admin'] })));
  const raced = await Promise.all(pair.map(({ id }) => program.delete(`/v1/users/${id}/roles/admin`)));
  expect(tally(raced)).toEqual({ 204: 1, '409 last_admin': 1 });
  const id = pair[raced.findIndex(({ status }) => status === 409)]?.id ?? '';
  expect(outcome(await grant(program, id, 'admin', { expiresAt: inSeconds(60) }))).toBe('409 last_admin');
  expect(outcome(await program.delete(`/v1/users/${id}`))).toBe('409 last_admin');
  await define(program, { name: 'owner', inherits: ['admin'] });
  await grant(program, id, 'owner');
  expect(outcome(await program.delete(`/v1/users/${id}/roles/admin`))).toBe('204');
  expect(outcome(await program.put('/v1/roles/owner', {}))).toBe('409 last_admin');
  expect(outcome(await program.delete('/v1/roles/owner'))).toBe('409 last_admin');
});
