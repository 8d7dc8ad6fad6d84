import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, vi } from 'vitest';
import { testLogins } from '../db/logins.js';
import { query } from '../support/database.js';

const installed = '/usr/lib/postgresql';
const nobody = 65534;

let folder: string;
const urlOf = (database: string) => `postgres://postgres@localhost/${database}?host=${encodeURIComponent(folder)}`;

// The oldest that Debian has installed, reachable only through a socket in a private folder.
beforeAll(async () => {
  const bin = join(installed, String(Math.min(...readdirSync(installed).map(Number))), 'bin');
  folder = mkdtempSync(join(tmpdir(), 'wardkeep-debian-'));
  const isRoot = process.getuid?.() === 0;
  if (isRoot) chownSync(folder, nobody, nobody);
  const options = { cwd: folder, ...(isRoot && { uid: nobody, gid: nobody }) };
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
