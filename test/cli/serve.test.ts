import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startApp } from '../support/app.js';
import { envOf, runCli, scratchFolders, startCli } from '../support/cli.js';
import { createClient } from '../support/client.js';
import { createDatabase } from '../support/database.js';
import { password } from '../support/people.js';

const newFolder = scratchFolders();

test('serve protects an app with no configuration, logs JSON, and lets a request finish through two SIGINTs', async () => {
  const app = await startApp(() => {});
  onTestFinished(app.close);
  const env = envOf({ shared: { databaseUrl: await createDatabase(), masterKey: randomBytes(32).toString('base64') } });
  const asShipped = { env, script: 'dist/cli/main.js' };
  const server = startCli(`serve --json --port 0 --admin-port 0 --upstream ${new URL(app.url).host}`, asShipped);
  onTestFinished(async () => void (await server.stop()));
  const started = JSON.parse(await server.printed(/.*\n/));
  expect(started).toMatchObject({ upstream: app.url, setupNeeded: true });
  const url = `http://127.0.0.1:${started.ports.public}/report`;
  expect((await fetch(url, { redirect: 'manual' })).status).toBe(401);

  const token = (await runCli('token create --name reports --role member', asShipped)).stdout.trim();
  const answer = fetch(url, { headers: { authorization: `Bearer ${token}` } });
  const [, response] = await once(app.server, 'request');
  void server.stop('SIGINT');
  await server.printed(/"stopping"/, 'stderr');
  const ended = server.stop('SIGINT');
  await expect(fetch(url)).rejects.toMatchObject({ cause: { code: expect.stringMatching(/^ECONN(REFUSED|RESET)$/) } });
  response.end('finished');
  expect(await (await answer).text()).toBe('finished');

  const { status, stderr } = await ended;
  expect(status).toBe(0);
  const logged = stderr.trim().split('\n');
  expect(logged.map((line) => JSON.parse(line).msg).at(-1)).toBe('stopped');
  expect(stderr).not.toContain(new URL(started.setupLink).hash.slice(1));
});

test('serving a page does not make Node track every promise, which would slow the gate', async () => {
  // Node stores its tracking ids on each new promise, under symbols.
  const probe = `process.on('exit', () => console.log('ids:', Reflect.ownKeys(Promise.resolve()).length))`;
  const env = {
    ...envOf({ shared: { databaseUrl: await createDatabase(), masterKey: randomBytes(32).toString('base64') } }),
    NODE_OPTIONS: `--import data:text/javascript,${encodeURIComponent(probe)}`,
  };
  const server = startCli('serve --json --port 0 --admin-port 0', { env, script: 'dist/cli/main.js' });
  onTestFinished(async () => void (await server.stop()));
  const { publicUrl } = JSON.parse(await server.printed(/.*\n/));
  expect(await (await fetch(`${publicUrl}/wardkeep/sign-in`)).text()).toContain('<form');
  expect((await server.stop()).stdout).toContain('ids: 0');
});

test('a port in use stops the start with advice, before any data is made', async () => {
  const app = await startApp();
  onTestFinished(app.close);
  const cwd = newFolder();
  // The admin listener collides on 127.0.0.1, which shows that --host has not moved it.
  const { status, stderr } = await runCli(`serve --host localhost --port 0 --admin-port ${new URL(app.url).port}`, {
    cwd,
  });
  expect(status).toBe(1);
  expect(stderr).toMatch(/admin listener cannot bind to 127\.0\.0\.1 .*in use.*--admin-port/);
  expect(readdirSync(cwd)).toEqual([]);
});

test('the quickstart greets a person by name, as text, and its log verifies once it has stopped', async () => {
  const data = join(newFolder(), 'data');
  const env = { WARDKEEP_DATA: data, WARDKEEP_PORT: '0', WARDKEEP_ADMIN_PORT: '0' };
  const quickstart = startCli([], { env, script: 'examples/quickstart/start.mjs' });
  onTestFinished(async () => void (await quickstart.stop()));
  await quickstart.printed(/http:\/\/localhost:\d+\/admin\/setup#wk_\w+/);
  expect(quickstart.output.stdout).toContain(`${join(data, 'master.key')}\nBack it up`);

  const email = 'zoe@example.test';
  await runCli(['user', 'add', email, '--name', 'Zoë <b>100%', '--password-stdin'], { env, stdin: password });
  const origin = await quickstart.printed(/App +(\S+)/);
  const browser = createClient({ origin, port: Number(new URL(origin).port), root: '/wardkeep', apiRoot: '/wardkeep' });
  await browser.post('/v1/auth/login', { email, password });
  const page = (await browser.raw('GET', '/')).text;
  expect(page).toContain('<h1>Hello, Zoë &#60;b&#62;100%</h1>');
  expect(page).toContain('href="/wardkeep/account"');

  expect((await quickstart.stop()).status).toBe(0);
  expect((await runCli('audit verify', { env })).stdout).toMatch(/^ok +default: 2 entries verified/m);
  expect(existsSync(join(data, 'postgres', 'cluster', 'postmaster.pid'))).toBe(false);
});
