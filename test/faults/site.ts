import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { startApp } from '../support/app.js';
import { runCli, startCli } from '../support/cli.js';
import { createClient } from '../support/client.js';
import { query } from '../support/database.js';
import type { ConfigInput } from '../support/internals.js';
import { startMailServer } from '../support/mail-server.js';
import { password } from '../support/people.js';
import { lastingPort } from './ports.js';

export type Site = Awaited<ReturnType<typeof siteForFile>>;

export const clerk = { email: 'clerk@example.test', password };
export const mostWaitingForApp = 8;

const plenty = 1_000_000;

const commonSettings = {
  roles: { clerk: { inherits: ['member'], tenant: ['cases:*'] } },
  collections: { cases: { fields: { title: {}, note: {} } } },
  registration: { mode: 'invite' },
  // Every request is still counted, and none is refused for it.
  limits: { tokenBurst: plenty, signInsPerMinute: plenty, failuresPerMinute: plenty, apiCallsPerMinute: plenty },
} satisfies ConfigInput;

interface Options {
  env?: Record<string, string>;
  files?: ConfigInput['files'];
  wrapper?: string[];
  workers?: number;
}

/** A `wardkeep serve` process with an app behind it and a mail server, either of which can be stalled. */
export async function siteForFile({ env = {}, files, wrapper, workers = 1 }: Options = {}) {
  const stalled = { app: false, mail: false };
  const app = await startApp((_, res) => stalled.app || res.end('from the app'));
  const mail = await startMailServer({ onConnect: (_, greet) => stalled.mail || greet() });
  const cwd = mkdtempSync(join(tmpdir(), 'wardkeep-faults-'));
  const ports = { public: await lastingPort(), admin: await lastingPort() };
  const settings: ConfigInput = {
    ...commonSettings,
    workers,
    port: ports.public,
    adminPort: ports.admin,
    files: { reserveBytes: 0, ...files },
    mail: { ...mail.settings, timeoutSeconds: 2 },
    gate: {
      upstream: app.url,
      upstreamTimeoutSeconds: 2,
      upstreamMaxWaiting: mostWaitingForApp,
      rules: [{ path: '/**', allow: 'signed-in', audit: true }],
    },
  };
  writeFileSync(join(cwd, 'wardkeep.yaml'), JSON.stringify(settings));

  const launch = () => startCli('serve', { cwd, env, wrapper, lifeSeconds: 1800 });
  let server = launch();
  const cli = (args: string | string[], stdin?: string) => runCli(args, { cwd, env, stdin });
  async function output(args: string, stdin?: string) {
    const { status, stdout, stderr } = await cli(args, stdin);
    if (status !== 0) throw new Error(`wardkeep ${args} failed:\n${stderr}`);
    return stdout.trim();
  }
  afterAll(async () => {
    // After a kill the embedded database runs on, until a process has joined it and left.
    if ((await server.stop()).status !== 0) await cli('audit key');
    app.close();
    await mail.close();
    rmSync(cwd, { recursive: true });
  });
  const ready = () => server.printed(/Wardkeep is running/);
  await ready();

  const [verifierKey, adminToken] = await Promise.all([
    output('audit key'),
    output('token create --name Inviter --role admin --admin'),
    output(`user add ${clerk.email} --role clerk --password-stdin`, password),
  ]);
  const folder = join(cwd, 'wardkeep-data/postgres/cluster');
  const url = env.WARDKEEP_DATABASE_URL ?? `postgres://postgres@localhost/postgres?host=${folder}&port=5432`;

  function client(token?: string, listener: keyof typeof ports = 'public') {
    const [root, apiRoot] = listener === 'admin' ? ['/admin', '/admin/api'] : ['/wardkeep', '/wardkeep'];
    const [port, headers] = [ports[listener], token ? { authorization: `Bearer ${token}` } : undefined];
    return createClient({ port, origin: `http://localhost:${port}`, root, apiRoot }, headers);
  }

  return {
    app,
    mail,
    stalled,
    cli,
    client,
    verifierKey,
    admin: client(adminToken, 'admin'),
    embedded: { url, folder },
    sql: (text: string) => query(url, `SET search_path = wardkeep; ${text}`),
    pid: () => Number(server.pid),
    /** By worker number, the process that was last reported as serving. */
    workerPids() {
      const lines = server.output.stderr.match(/^.*"a worker is serving".*\}$/gm) ?? [];
      return new Map<number, number>(lines.map((line) => JSON.parse(line)).map(({ worker, pid }) => [worker, pid]));
    },
    log: () => server.output.stderr,
    kill: () => server.stop('SIGKILL'),
    /** What a service manager does, and all that it does. */
    start() {
      server = launch();
    },
    ready,
  };
}
