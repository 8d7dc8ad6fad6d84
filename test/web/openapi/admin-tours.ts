import { vi } from 'vitest';
import { finishRotation } from '../../support/internals.js';
import { patiently } from '../../support/mail-server.js';
import { addPerson, password, signedInAdmin } from '../../support/people.js';
import { callsOf, type Stage, type Tour } from './stage.js';

const superAdminOn = async ({ wardkeep }: Stage) => callsOf(await signedInAdmin(wardkeep, { roles: ['super_admin'] }));

export const adminTours: Record<string, Tour> = {
  async 'people, roles and groups'(stage) {
    const call = await superAdminOn(stage);
    const email = 'joiner@example.test';
    const { id } = await call('POST /users', { email, name: 'Jo Joiner', password });
    const user = `/users/${id}`;
    await call('POST /users/import', { users: [{ email: 'imported@example.test' }, { email: 'no address' }] });
    await call('POST /users/find', { email });
    await call('POST /users/search', { text: 'joiner' });
    await call('POST /users/names', { ids: [id] });

    await call('POST /roles', { name: 'reporter', tenant: ['reports:read'] });
    await call('PUT /roles/reporter', { own: ['reports:*'] });
    await call(`PUT ${user}/roles/reporter`);
    const group = `/groups/${(await call('POST /groups', { name: 'Sales' })).id}`;
    await call(`PATCH ${group}`, { name: 'Trade' });
    await call('POST /groups/find', { name: 'Trade' });
    await call(`PUT ${group}/members/${id}`, { lead: true });
    await call('POST /access/explain', { userId: id, permission: 'reports:read', ownerId: id });
    await call('POST /access/explain', { userId: id, path: '/reports', address: '192.0.2.1' });
    const invitation = await call('POST /invitations', { email: 'invited@example.test' });

    const lists = ['/users', '/roles', '/groups', '/invitations'];
    for (const path of [...lists, user, `${user}/access`, '/roles/reporter', group, `${group}/members`])
      await call(`GET ${path}`);
    await call(`PUT ${user}/password`, { password: 'walnut ferry crimson meadow' });
    await call(`POST ${user}/unlock`);
    await call(`PUT ${user}/state`, { state: 'disabled' });
    const ofUser = [`${user}/factors`, `${user}/sessions`, `${user}/roles/reporter`, `${group}/members/${id}`, user];
    for (const path of [...ofUser, group, '/roles/reporter', `/invitations/${invitation.id}`])
      await call(`DELETE ${path}`);
  },

  async 'tenants, tokens and settings'(stage) {
    const call = await superAdminOn(stage);
    const tenant = `/tenants/${(await call('POST /tenants', { name: 'branch' })).id}`;
    await call(`POST ${tenant}/admins`, { email: 'branch@example.test', password });
    await call(`PUT ${tenant}/state`, { state: 'suspended' });
    for (const scope of ['tenant', 'installation']) await call(`PUT /mfa-policy/${scope}`, { level: 'enrolled' });

    const { id, token } = await call('POST /tokens', { name: 'Automation', role: 'admin', listener: 'admin' });
    await callsOf(stage.wardkeep.client('admin', { token }))('GET /auth/token');
    const owner = await addPerson(stage.wardkeep, { roles: ['clerk'] });
    const device = await call(`POST /users/${owner.id}/device-tokens`, {
      name: 'Phone',
      permissions: ['diary:update'],
    });
    for (const path of [
      'tenants',
      'mfa-policy',
      'configuration',
      'tokens',
      `tokens/${id}`,
      `tokens?ownerId=${owner.id}`,
    ])
      await call(`GET /${path}`);
    await call(`POST /tokens/${id}/rotate`);
    await call(`PUT /tokens/${device.id}/state`, { state: 'deactivated' });

    // As a restore would leave it.
    const suspend =
      "INSERT INTO suspensions (tenant_id, id, kind) SELECT tenant_id, id, 'token' FROM tokens WHERE id = $1";
    await stage.wardkeep.sql(suspend, [device.id]);
    await call('GET /suspended');
    await call('POST /suspended/confirm', { kinds: ['token'] });
    await call(`DELETE /tokens/${device.id}`);
  },

  async 'the log and alerts'(stage) {
    const call = await superAdminOn(stage);
    const firstOf = (path: string) => vi.waitUntil(async () => (await call(`GET ${path}`)).items[0], patiently);
    const destination = { type: 'webhook', url: stage.serviceUrl };
    const { id } = await call('POST /alert-rules', {
      name: 'On call',
      destination,
      events: { actions: ['audit.verify'] },
    });
    await call(`PATCH /alert-rules/${id}`, { name: 'Night shift' });
    await call(`POST /alert-rules/${id}/test`);
    await call(`POST /alert-rules/${id}/retry`);
    await call('POST /audit/verify');
    await call(`POST /alert-deliveries/${(await firstOf(`/alert-deliveries?ruleId=${id}`)).id}/resend`);
    await call(`GET /audit/entries/${(await firstOf('/audit/entries')).id}/proof`);
    await firstOf('/audit/publications');
    for (const path of ['alert-rules', 'overview', 'audit/key', 'audit/tail?details=true', 'audit/download'])
      await call(`GET /${path}`);
    await call(`DELETE /alert-rules/${id}`);
  },

  async 'keys, and the end of all sessions'(stage) {
    const call = await superAdminOn(stage);
    const backup = await call('POST /keys/backups');
    await call('POST /keys/rotate');
    await call('GET /keys');
    await finishRotation(await stage.wardkeep.operator());
    await call('POST /keys/retire', { version: 1 });
    await call(`DELETE /keys/backups/${backup.id}`);
    await call('DELETE /sessions');
  },
};
