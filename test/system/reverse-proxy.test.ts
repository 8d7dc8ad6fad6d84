import { once } from 'node:events';
import { decodeJwt } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { parse } from 'yaml';
import { freePort } from '../../examples/kit/free-port.mjs';
import { startApp } from '../support/app.js';
import { fillIn, launchBrowser, openPage } from '../support/browser.js';
import { createClient, outcome } from '../support/client.js';
import { createServiceToken } from '../support/internals.js';
import { addPerson, signedIn, withToken } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { example, startReverseProxy } from './reverse-proxies.js';

const [browser, app] = await Promise.all([launchBrowser(), startApp()]);
new WebSocketServer({ server: app.server }).on('connection', (socket, req) => socket.send(req.headers['remote-user']));
afterAll(async () => {
  await browser.close();
  app.close();
});

describe.each(['nginx', 'caddy'] as const)('behind %s, configured as in the manual', async (program) => {
  const wiring = { port: await freePort(), wardkeepPort: 0, appUrl: app.url };
  const settings = parse(example('wardkeep.yaml', wiring));
  settings.gate.rules.unshift(
    { path: '/closed', allow: 'nobody' },
    { path: '/limited', allow: 'signed-in', limit: { requests: 2, perSeconds: 3600 } },
    { path: '/office', allow: 'signed-in', networks: ['192.0.2.0/24'] },
  );
  const wardkeep = await wardkeepForFile(settings);
  beforeAll(() => startReverseProxy(program, { ...wiring, wardkeepPort: wardkeep.ports.public }));

  const originOf = (name: string) => `http://${name}.example.localhost:${wiring.port}`;
  const at = (name: string, headers = {}) =>
    createClient({ port: wiring.port, origin: originOf(name), root: '/wardkeep', apiRoot: '/wardkeep' }, headers);
  const person = await addPerson(wardkeep);
  const cookie = `wardkeep_gate=${(await signedIn(wardkeep, person)).cookies.get('wardkeep_gate')?.value}`;
  const member = at('app', { cookie });

  test('a member reaches the app with their body, identity and JWT, and without Wardkeep’s credentials', async () => {
    const headers = { cookie: `a=1; ${cookie}; b=2`, origin: originOf('app'), authorization: 'Basic YTpi' };
    const { body } = await member.raw('POST', '/a%20b?c=d', { body: 'text', headers });
    expect(body).toMatchObject({ url: '/a%20b?c=d', body: 'text' });
    expect(body.headers).toMatchObject({ 'remote-user': person.id, authorization: 'Basic YTpi' });
    expect(body.headers.cookie).toMatch(/^a=1[; ]+b=2$/);
    expect(decodeJwt(body.headers['remote-jwt'])).toMatchObject({ sub: person.id, aud: originOf('app') });
    const bearer = (await withToken(wardkeep)).headers.authorization ?? '';
    for (const token of [{ authorization: bearer }, { 'x-api-key': bearer.slice('Bearer '.length) }]) {
      const { text } = await at('app', token).raw('GET', '/a');
      expect(text).toContain('A program');
      expect(text).not.toContain('wk_');
    }
  });

  test('a service token reaches the app as its acting user', async () => {
    const { token } = await createServiceToken(await wardkeep.operator(), { name: 'Portal' });
    const { body } = await at('app', { 'x-api-key': token, 'x-acting-user-id': person.id }).raw('GET', '/');
    expect([body.headers['remote-user'], body.headers['x-acting-user-id']]).toEqual([person.id, undefined]);
  });

  test('no forged header reaches the app, on an open path or a guarded one', async () => {
    const names = ['User', 'Email', 'Name', 'Groups', 'Roles', 'Tenant', 'Jwt'];
    const spellings = names.flatMap((name) => [`Remote-${name}`, `Remote_${name}`, `remote.${name}`]);
    const all = [...spellings, 'X-HTTP-Method-Override', 'X-Original-URL', 'X-Forwarded-For', 'X-Acting-User-Id'];
    const headers = Object.fromEntries(all.map((name) => [name, 'forged']));
    const [open, guarded] = [await at('wiki').raw('GET', '/', { headers }), await member.raw('GET', '/', { headers })];
    expect([open.body.headers['remote-user'], guarded.body.headers['remote-user']]).toEqual(['-', person.id]);
    expect(open.text + guarded.text).not.toContain('forged');
  });

  test('a client can neither borrow another host’s rules nor call the checks', async () => {
    const headers = {
      'x-forwarded-host': 'wiki.example.localhost',
      'x-original-url': `${originOf('wiki')}/`,
      'x-original-method': 'GET',
    };
    expect(outcome(await at('app').raw('GET', '/', { headers }))).toBe('401 unauthenticated');
    expect(outcome(await at('wiki').raw('GET', `${originOf('app')}/`))).toBe('401 unauthenticated');
    for (const name of ['auth', 'app']) {
      expect((await at(name, { cookie }).send('GET', '/v1/gate/nginx', { headers })).status).toBe(404);
    }
  });

  test('refusals keep their status and their body', async () => {
    expect(outcome(await member.raw('POST', '/closed', { body: 'text' }))).toBe('403 forbidden');
    expect(outcome(await member.raw('GET', '/a/%2e%2e/closed'))).toBe('400 ambiguous_path');
    const page = { headers: { accept: 'text/html' } };
    expect((await member.raw('GET', '/closed', page)).text).toContain(`${originOf('auth')}/wardkeep/sign-out`);
    expect((await at('app').raw('GET', `/?${'a=/&'.repeat(1200)}`, page)).status).toBe(302);
  });

  test('a form without a session is told that it was not sent, and sign-in leads back to its page', async () => {
    const headers = { origin: originOf('app'), referer: `${originOf('app')}/orders/new`, accept: 'text/html' };
    const { status, text } = await at('app').raw('POST', '/orders', { body: 'a=1', headers });
    expect([status, text]).toEqual([401, expect.stringContaining('Your form was not sent')]);
    expect(text).toContain(`/sign-in?next=${encodeURIComponent(headers.referer)}`);
  });

  test('a rule’s limit gives 429 with Retry-After, to a script and to a person', async () => {
    const get = (headers = {}) => member.raw('GET', '/limited', { headers });
    const answers = [await get(), await get(), await get(), await get({ accept: 'text/html' })];
    expect(answers.map(outcome)).toEqual(['200', '200', '429 rate_limited', '429']);
    expect(answers[3]?.text).toContain('Please wait a little');
    for (const { headers } of answers.slice(2)) expect(Number(headers['retry-after'])).toBeGreaterThan(1000);
  });

  test('a client cannot claim an address in a rule’s networks', async () => {
    const headers = { 'x-forwarded-for': '192.0.2.1' };
    expect(outcome(await member.raw('GET', '/office', { headers }))).toBe('403 network_not_allowed');
  });

  test('a WebSocket opens for a member on the app’s own page, and for nobody else', async () => {
    const open = (headers: object) =>
      new WebSocket(`ws://127.0.0.1:${wiring.port}/socket`, {
        headers: { host: new URL(originOf('app')).host, origin: originOf('app'), ...headers },
      });
    const socket = open({ cookie, 'remote-user': 'forged' });
    expect(String(await once(socket, 'message'))).toContain(person.id);
    socket.terminate();
    await expect(once(open({}), 'open')).rejects.toThrow('401');
    await expect(once(open({ cookie, origin: originOf('wiki') }), 'open')).rejects.toThrow('403');
  });

  test('in a browser, one sign-in covers both apps, step-up leads back, and one sign-out ends it', async () => {
    const page = await openPage(browser);
    await page.goto(`${originOf('app')}/report?q=1#part`);
    await fillIn(page, { Email: person.email, Password: person.password }, 'Sign in');
    await page.waitForURL(`${originOf('app')}/report?q=1#part`);
    await page.goto(originOf('wiki'));
    expect(await page.content()).toContain(person.id);
    expect((await page.context().cookies(`${originOf('wiki')}/wardkeep/`)).map(({ name }) => name)).toEqual([
      'wardkeep_gate',
    ]);
    await page.goto(`${originOf('app')}/closed`);
    await page.getByRole('heading', { name: 'You do not have access' }).waitFor();

    wardkeep.advance(16 * 60);
    const form = await member.raw('POST', '/payouts/1', { form: { a: '1' }, headers: { accept: 'text/html' } });
    expect([form.status, form.text]).toEqual([401, expect.stringContaining(`${originOf('auth')}/wardkeep/verify`)]);
    await page.goto(`${originOf('app')}/payouts/1`);
    await fillIn(page, { Password: person.password }, 'Confirm');
    await page.waitForURL(`${originOf('app')}/payouts/1`);

    await page.goto(`${originOf('auth')}/wardkeep/sign-out`);
    await fillIn(page, {}, 'Sign out');
    await page.waitForURL('**/sign-in');
    expect((await page.context().cookies(originOf('app'))).map(({ name }) => name)).toEqual([]);
  });
});
