import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished, vi } from 'vitest';
import { query } from '../support/database.js';
import { patiently } from './plan.js';
import { lastingPort } from './ports.js';

export interface Cluster {
  url: string;
  folder: string;
}

export function signal(pid: number | undefined, name: NodeJS.Signals) {
  try {
    process.kill(Number(pid), name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

interface Processes {
  postmaster: number;
  children: number[];
  walWriter: number | undefined;
}

export const crashes = {
  'SIGKILL of every process': ({ postmaster, children }) => {
    for (const pid of [postmaster, ...children]) signal(pid, 'SIGKILL');
  },
  'an immediate stop': ({ postmaster }) => signal(postmaster, 'SIGQUIT'),
  'SIGKILL of the postmaster alone': ({ postmaster }) => signal(postmaster, 'SIGKILL'),
  'SIGKILL of the WAL writer': ({ walWriter }) => signal(walWriter, 'SIGKILL'),
} satisfies Record<string, (processes: Processes) => void>;

export type Crash = keyof typeof crashes;

export async function crash({ url, folder }: Cluster, how: Crash): Promise<void> {
  const durability = "SELECT current_setting('fsync') AS fsync, current_setting('synchronous_commit') AS commit";
  expect(await query(url, durability)).toEqual([{ fsync: 'on', commit: 'on' }]);
  const rows = await query(url, 'SELECT pid, backend_type FROM pg_stat_activity WHERE pid <> pg_backend_pid()');
  crashes[how]({
    postmaster: Number.parseInt(readFileSync(join(folder, 'postmaster.pid'), 'utf8'), 10),
    children: rows.map(({ pid }) => pid),
    walWriter: rows.find((row) => row.backend_type === 'walwriter')?.pid,
  });
}

export async function connect(connectionString: string, name?: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString, application_name: name });
  client.on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

/**
 * A replica's connection that holds the policy lock, as if the network had failed in the middle of a statement.
 * PostgreSQL's own timeouts do not reach there.
 */
export async function stallMidStatement(url: string): Promise<pg.Client> {
  const client = await connect(url, 'wardkeep');
  await client.query("BEGIN; SELECT pg_advisory_xact_lock_shared(hashtextextended('wardkeep policy', 0))");
  client.connection.parse({ name: '', text: 'SELECT', types: [] }, true);
  return client;
}

/** Debian's newest, on loopback with a password: a Wardkeep in a user namespace could not enter its socket's folder. */
export async function startExternalPostgres() {
  const installed = '/usr/lib/postgresql';
  const bin = join(installed, String(Math.max(...readdirSync(installed).map(Number))), 'bin');
  const cwd = mkdtempSync(join(tmpdir(), 'wardkeep-faults-'));
  const owner = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;
  if (owner) chownSync(cwd, owner.uid, owner.gid);
  const [port, password] = [await lastingPort(), randomBytes(16).toString('hex')];
  const [folder, url] = [join(cwd, 'data'), `postgres://postgres:${password}@127.0.0.1:${port}/postgres`];
  writeFileSync(join(cwd, 'password'), password);
  const setUp = '-D data -U postgres --auth=scram-sha-256 --pwfile=password --no-sync --no-locale --encoding=UTF8';
  execFileSync(join(bin, 'initdb'), setUp.split(' '), { cwd, ...owner });

  let server: ChildProcess | undefined;
  const isRunning = () => server?.exitCode === null && server.signalCode === null;
  const flags = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', ''];
  /** Keeps starting it, as a service manager would: it refuses while a worker of the last one is left. */
  const start = () =>
    vi.waitFor(
      async () => {
        if (!isRunning()) server = spawn(join(bin, 'postgres'), flags, { cwd, ...owner, stdio: 'ignore' });
        await query(url, 'SELECT');
      },
      { ...patiently, interval: 100 },
    );
  await start();

  return {
    url,
    folder,
    env: { WARDKEEP_DATABASE_URL: url, WARDKEEP_MASTER_KEY: randomBytes(32).toString('base64') },
    start,
    async close() {
      if (isRunning() && server?.kill('SIGINT')) await once(server, 'exit');
      rmSync(cwd, { recursive: true });
    },
  };
}
