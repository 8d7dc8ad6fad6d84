import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, onTestFinished, test, vi } from 'vitest';
import { testLogins } from '../db/logins.js';
import { expectAppTablesToWork } from '../library/app-tables.js';
import { query } from '../support/database.js';

const installed = '/usr/lib/postgresql';
const nobody = 65534;
const isRoot = process.getuid?.() === 0;
const unprivileged = isRoot ? { uid: nobody, gid: nobody } : {};

let folder: string;
const urlOf = (database: string) => `postgres://postgres@localhost/${database}?host=${encodeURIComponent(folder)}`;

// The oldest that Debian has installed, reachable only through a socket in a private folder.
beforeAll(async () => {
  const bin = join(installed, String(Math.min(...readdirSync(installed).map(Number))), 'bin');
  folder = mkdtempSync(join(tmpdir(), 'wardkeep-debian-'));
  if (isRoot) chownSync(folder, nobody, nobody);
  const options = { cwd: folder, ...unprivileged };
  const setUp = ['-D', 'data', '--username=postgres', '--auth=trust', '--no-sync', '--no-locale', '--encoding=UTF8'];
  execFileSync(join(bin, 'initdb'), setUp, options);
  const flags = ['-D', 'data', '-k', folder, '--listen_addresses=', '--fsync=off'];
  const server = spawn(join(bin, 'postgres'), flags, { ...options, stdio: 'ignore' });
  const exited = once(server, 'exit');
  const stop = async () => {
    server.kill('SIGINT');
    await exited;
    rmSync(folder, { recursive: true });
  };
  await vi
    .waitFor(() => query(urlOf('postgres'), 'SELECT'), { timeout: 30_000 })
    .catch((error) => stop().then(() => Promise.reject(error)));
  return stop;
});

testLogins(async () => {
  const name = `test_${randomBytes(8).toString('hex')}`;
  await query(urlOf('postgres'), `CREATE DATABASE ${name}`);
  return urlOf(name);
});

test('an app’s tables work through PgBouncer in transaction mode, with every client on one connection', async () => {
  await query(urlOf('postgres'), 'CREATE DATABASE pooled');
  const settings = `[databases]\npooled = host=${folder} user=postgres\n[pgbouncer]\nunix_socket_dir = ${folder}
listen_port = 6432\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n`;
  writeFileSync(join(folder, 'pgbouncer.ini'), settings);
  const pooler = spawn('/usr/sbin/pgbouncer', ['pgbouncer.ini'], { cwd: folder, ...unprivileged, stdio: 'ignore' });
  const exited = once(pooler, 'exit');
  onTestFinished(async () => {
    pooler.kill('SIGINT');
    await exited;
  });
  const databaseUrl = `${urlOf('pooled')}&port=6432`;
  await vi.waitFor(() => query(databaseUrl, 'SELECT'), { timeout: 30_000 });
  await expectAppTablesToWork({ databaseUrl });
});
