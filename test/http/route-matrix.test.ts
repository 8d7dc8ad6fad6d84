import { randomUUID } from 'node:crypto';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { methodOf, pathOf, type Route } from '../../src/http/route.js';
import { routesOn } from '../../src/http/routes.js';
import type { Answer } from '../support/client.js';
import { startIssuer } from '../support/issuer.js';
import { mailServerForFile, outboxDrained } from '../support/mail-server.js';
import { addPerson, enrolTotp, password, signedIn, signedInAdmin } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { callersOn, keepSessions, otherTenant, type Standing } from './callers.js';
import { rowsOfTenant } from './tenant-rows.js';

/** The built-in roles as the manual gives them. Nothing here may call the product's own decision. */
function holds(role: string, permission: string): boolean {
  if (!permission.startsWith('admin.')) return false;
  if (/^admin\.(tenants|installation):/.test(permission)) return role === 'super_admin';
  return role === 'super_admin' || role === 'admin' || (role === 'auditor' && permission.endsWith(':read'));
}

function expected({ permission, freshness, credentials }: Route, standing: Standing | undefined): string {
  if (permission === 'anyone') return 'admitted';
  if (!standing) return 'unauthenticated';
  const { via, role, owes, stale, hasFactor, only = permission } = standing;
  if (via !== 'cookie' && credentials.every((kind) => kind === 'cookie')) return 'unauthenticated';
  if (!credentials.includes(via)) return 'credential_not_accepted';
  const isProgram = via === 'token' || via === 'jwt';
  if (isProgram && ['signing-in', 'own-account'].includes(permission)) return 'credential_not_accepted';
  if (owes && permission !== 'signing-in') return owes === 'factor' ? 'step_up_required' : 'mfa_enrollment_required';
  if (permission.includes(':') && !(holds(role, permission) && only === permission)) return 'forbidden';
  if (via === 'jwt') return freshness === 'any' ? 'admitted' : 'credential_not_accepted';
  if (via === 'token') return ['fresh', 'factor'].includes(freshness) ? 'credential_not_accepted' : 'admitted';
  if (freshness === 'factor' && !hasFactor) return 'mfa_enrollment_required';
  return stale && freshness !== 'any' ? 'step_up_required' : 'admitted';
}

/** The least input that a route takes, aimed at the given id and address wherever it has room for them. */
function inputFor({ documentation, at }: Route, id: string, email: string): object {
  if (!documentation) return {};
  const { properties = {}, required = [] } = z.toJSONSchema(documentation.input, {
    io: 'input',
    unrepresentable: 'any',
  });
  const valueFor = (name: string) => {
    const property = properties[name];
    if (typeof property === 'object' && property.enum) return property.enum.at(-1);
    if (/(^id|Id)$/.test(name)) return id;
    return /email|subject/i.test(name) ? email : /password/i.test(name) ? password : 'member';
  };
  return Object.fromEntries(required.filter((name) => !at.includes(`:${name}`)).map((name) => [name, valueFor(name)]));
}

const [issuer, mail] = [await startIssuer(), await mailServerForFile()];
afterAll(issuer.close);
const corp = { ...issuer.settings, admit: { anyone: true }, audiences: ['api'], defaultRoles: ['admin'] };

describe.each(['public', 'admin'] as const)('the %s listener', async (listener) => {
  const wardkeep = await wardkeepForFile({
    limits: { apiCallsPerMinute: 100_000 },
    // With every feature on, so that every route exists.
    providers: { corp },
    mail: mail.settings,
    registration: { mode: 'open' },
    emailCodes: { enabled: true },
  });
  const { config } = wardkeep.services;
  // The gate's rules decide a proxy's checks: see test/gate/forward-auth.test.ts.
  const routes = routesOn(config, listener).filter(({ direct }) => !direct);
  const callers = await callersOn(wardkeep, listener, issuer);
  const restoreSessions = await keepSessions(wardkeep);

  const call = (route: Route, headers: Record<string, string>, id: string = randomUUID(), json?: object) =>
    wardkeep.client(listener).raw(methodOf(route), pathOf(route, config, listener).replace(/:\w+(\{.*?\})?|\*/g, id), {
      headers,
      json: ['GET', 'DELETE'].includes(methodOf(route)) ? undefined : json,
    });

  test.for(routes.map((route) => [route.at, route] as const))('%s admits whom it should', async ([, route]) => {
    const handle = vi.spyOn(route, 'handle');
    wardkeep.logLines.length = 0;
    // A page shows its refusal as a redirect or as prose, so the code is read from the request's log line.
    const verdictOn = ({ status, headers }: Answer) => {
      const id = String(headers['x-request-id']);
      if (status >= 500) return `failed with ${status}`;
      if (handle.mock.calls.some(([visit]) => visit.context.requestId === id)) return 'admitted';
      return status < 300
        ? `answered ${status}`
        : JSON.parse(wardkeep.logLines.find((line) => line.includes(id)) ?? '{}').code;
    };
    const rows = Object.entries(callers);
    const seen = await Promise.all(
      rows.map(async ([name, { headers }]) => [name, verdictOn(await call(route, headers))]),
    );
    handle.mockRestore();
    if (methodOf(route) !== 'GET') await restoreSessions();
    expect(Object.fromEntries(seen)).toEqual(
      Object.fromEntries(rows.map(([name, { standing }]) => [name, expected(route, standing)])),
    );
  });

  test('the table keeps administration on the admin listener, and asks fresh proof for its changes', () => {
    const administration = routes.filter(({ permission }) => permission.startsWith('admin.'));
    const changes = administration.filter((route) => methodOf(route) !== 'GET' && !route.permission.endsWith(':read'));
    expect(administration.length > 0).toBe(listener === 'admin');
    expect(changes.filter(({ freshness }) => freshness === 'any')).toEqual([]);
    expect(routes.filter(({ permission }) => permission === 'operator')).toEqual([]);
    expect(new Set(routes.map(({ at }) => at)).size).toBe(routes.length);
  });

  test('another tenant’s admin, given real ids, gets nothing of the first tenant and changes nothing', async () => {
    const victim = await addPerson(wardkeep, { name: 'Victim of the first tenant' });
    await enrolTotp(wardkeep, await signedIn(wardkeep, victim), victim);
    const intruder = callers['another tenant’s admin']?.headers ?? {};
    await outboxDrained(wardkeep);
    const before = await rowsOfTenant(wardkeep, 'default');
    const ids = [...new Set([victim.id, ...before.sampleIds])];
    const secrets = ['Victim of', victim.email, ...before.ids];
    const leaks: string[] = [];
    const guarded = routes.filter(({ permission }) => permission !== 'anyone');
    // The intruder's own log and lists are read first, since they will go on to hold what the intruder sends.
    const turnOf = (route: Route) => (route.permission === 'admin.audit:read' ? 0 : methodOf(route) === 'GET' ? 1 : 2);
    for (const route of guarded.sort((one, other) => turnOf(one) - turnOf(other))) {
      const input = (id: string) => inputFor(route, id, victim.email);
      const takesId = route.at.includes(':') || JSON.stringify(input(victim.id)).includes(victim.id);
      const answers = await Promise.all(
        (takesId ? ids : [victim.id]).map((id) => call(route, intruder, id, input(id))),
      );
      for (const [index, { text, status }] of answers.entries()) {
        // Anyone can be invited, and the invitation shows the address that the intruder gave.
        const given = [
          ids[index],
          methodOf(route) === 'POST' && /\/(invitations|contacts)$/.test(route.at) && victim.email,
        ];
        const leaked = secrets.some((secret) => !given.includes(secret) && text.includes(secret));
        if (leaked || status >= 500) leaks.push(`${route.at}: ${status} ${text}`);
      }
      if (methodOf(route) !== 'GET') await restoreSessions();
    }
    expect(leaks).toEqual([]);
    expect((await rowsOfTenant(wardkeep, 'default')).rows).toEqual(before.rows);
    const me = await wardkeep.client(listener).send('GET', '/v1/me', { headers: intruder });
    expect(me.body.tenant).toBe(otherTenant);

    // The same kind of probe by the tenant's own admin shows and changes something, so the above can fail.
    const state = routesOn(config, 'admin').find(({ at }) => at === 'PUT /v1/users/:id/state') as Route;
    const admin = await signedInAdmin(wardkeep);
    const { text } = await admin.put(`/v1/users/${victim.id}/state`, inputFor(state, victim.id, victim.email));
    expect(text).toContain(victim.email);
    expect((await rowsOfTenant(wardkeep, 'default')).rows.memberships).not.toEqual(
      expect.arrayContaining(before.rows.memberships ?? []),
    );
  });
});
