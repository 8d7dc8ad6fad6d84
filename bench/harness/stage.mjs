import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { openEmbeddedDatabase } from '../../dist/platform/db/embedded/open.js';
import { freePort } from '../../examples/kit/free-port.mjs';

// A configured database must not get the benchmark's data.
const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('WARDKEEP_')));

async function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** What the rows share: a temporary folder, one PostgreSQL and the servers. Each part is made when first needed. */
export function createStage(options) {
  const folder = mkdtempSync(join(tmpdir(), 'wardkeep-bench-'));
  // Under root, PostgreSQL runs as another user.
  chmodSync(folder, 0o755);
  const made = new Map();
  const cleanUps = [() => rmSync(folder, { recursive: true, force: true })];
  let closing;

  async function undo() {
    while (cleanUps.length > 0) await Promise.resolve().then(cleanUps.pop()).catch(console.error);
  }

  function launch(program, args, env, stdout) {
    const child = spawn(program, args, { cwd: folder, env, stdio: ['ignore', stdout, 'inherit'] });
    const ended = once(child, 'exit');
    const stop = () => {
      child.kill();
      return ended;
    };
    cleanUps.push(stop);
    return { child, stop };
  }

  const stage = {
    ...options,
    folder,
    dataDir: join(folder, 'data'),
    defer: (cleanUp) => cleanUps.push(cleanUp),
    close: () => (closing ??= undo()),

    get(part) {
      if (!made.has(part)) made.set(part, part(stage));
      return made.get(part);
    },

    write(name, content) {
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    },

    /** Runs a script of this repository in its own process, and waits for the JSON that says where it listens. */
    async start(script, { args = [], env = {}, nodeFlags = [] }) {
      const path = fileURLToPath(new URL(`../../${script}`, import.meta.url));
      const command = [...process.execArgv, ...nodeFlags, path, ...args];
      const { child, stop } = launch(
        process.execPath,
        command,
        { ...inherited, NODE_ENV: 'production', ...env },
        'pipe',
      );
      for await (const line of createInterface(child.stdout)) {
        const { ports } = JSON.parse(line);
        if (!ports) continue;
        return { url: `http://127.0.0.1:${ports.public}`, pid: child.pid, stop };
      }
      throw new Error(`${script} ended before it listened.`);
    },

    /** Runs a program that must be told its port. It inherits only PATH, so no variable can send it to another host. */
    async startProgram(program, argumentsFor) {
      const port = await freePort();
      const { child } = launch(program, await argumentsFor(port), { PATH: process.env.PATH }, 'ignore');
      while (!(await isListening(port))) {
        if (child.exitCode !== null || child.signalCode) throw new Error(`${program} ended before it listened.`);
        await sleep(20);
      }
      return { url: `http://127.0.0.1:${port}`, port, pid: child.pid };
    },
  };
  return stage;
}

export async function postgres(stage) {
  const { url, release } = await openEmbeddedDatabase(stage.dataDir);
  stage.defer(release);
  const pool = new pg.Pool({ connectionString: url, max: stage.poolSize });
  stage.defer(() => pool.end());
  return { url, query: (text, values) => pool.query(text, values) };
}

/** Starts one of bench/servers, each of which may reach the database. */
export async function startServer(stage, name, env = {}) {
  const { url } = await stage.get(postgres);
  return stage.start(`bench/servers/${name}.mjs`, { env: { DATABASE_URL: url, POOL_SIZE: stage.poolSize, ...env } });
}

export const app = (stage) => startServer(stage, 'app');

export const hono = (stage) => startServer(stage, 'hono');
