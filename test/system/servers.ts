import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { query } from '../support/database.js';

const installed = '/usr/lib/postgresql';
const nobody = 65534;
const isRoot = process.getuid?.() === 0;
const unprivileged = isRoot ? { uid: nobody, gid: nobody } : {};

/** Runs a server until `url` answers, and gives the function that stops it. */
async function runUntilReady(program: string, args: string[], cwd: string, url: string) {
  const server = spawn(program, args, { cwd, ...unprivileged, stdio: 'ignore' });
  const exited = once(server, 'exit');
  async function stop() {
    server.kill('SIGINT');
    await exited;
  }
  await vi
    .waitFor(() => query(url, 'SELECT'), { timeout: 30_000 })
    .catch((error) => stop().then(() => Promise.reject(error)));
  return stop;
}

/** The oldest that Debian has installed, reachable only through a socket in a private folder. */
export async function startDebianPostgres() {
  const bin = join(installed, String(Math.min(...readdirSync(installed).map(Number))), 'bin');
  const folder = mkdtempSync(join(tmpdir(), 'wardkeep-debian-'));
  if (isRoot) chownSync(folder, nobody, nobody);
  const urlOf = (database: string) => `postgres://postgres@localhost/${database}?host=${encodeURIComponent(folder)}`;
  const setUp = ['-D', 'data', '--username=postgres', '--auth=trust', '--no-sync', '--no-locale', '--encoding=UTF8'];
  execFileSync(join(bin, 'initdb'), setUp, { cwd: folder, ...unprivileged });
  const flags = ['-D', 'data', '-k', folder, '--listen_addresses=', '--fsync=off'];
  const start = () => runUntilReady(join(bin, 'postgres'), flags, folder, urlOf('postgres'));
  let stop = await start();

  return {
    pgDump: join(bin, 'pg_dump'),
    async createDatabase() {
      const name = `test_${randomBytes(8).toString('hex')}`;
      await query(urlOf('postgres'), `CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    /** In transaction mode, and taking its connections in turn, so that no client keeps one by luck. */
    async startPgBouncer(databaseUrl: string, poolSize: number) {
      const settings = `[databases]\n* = host=${folder} user=postgres\n[pgbouncer]\nunix_socket_dir = ${folder}
listen_port = 6432\nauth_type = any\npool_mode = transaction\nserver_round_robin = 1\ndefault_pool_size = ${poolSize}\n`;
      writeFileSync(join(folder, 'pgbouncer.ini'), settings);
      const url = `${databaseUrl}&port=6432`;
      return { url, stop: await runUntilReady('/usr/sbin/pgbouncer', ['pgbouncer.ini'], folder, url) };
    },
    /** It then has no primary, so it learns of no later change. */
    async restartAsStandby() {
      await stop();
      writeFileSync(join(folder, 'data', 'standby.signal'), '');
      stop = await start();
    },
    async stop() {
      await stop();
      rmSync(folder, { recursive: true });
    },
  };
}

export function startRedis(port: number, password: string): Promise<ChildProcess> {
  const options = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--requirepass', password];
  const child = spawn('redis-server', options, { cwd: tmpdir() });
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error('redis-server ended before it was ready.')));
    child.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve(child));
  });
}
