import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packedCli } from '../../support/warm-process.js';

/** A reader's shell. A script ends at its first failure, and leaves its variables to the next. */
export function openTerminal(home: string) {
  const [bin, cwd, saved] = [join(home, 'bin'), join(home, 'work'), join(home, 'variables')];
  for (const folder of [bin, cwd]) mkdirSync(folder);
  const cli = [process.execPath, ...packedCli()];
  const program = (name: string, line: string) =>
    writeFileSync(join(bin, name), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  program('wardkeep', `exec ${cli.map((word) => `'${word}'`).join(' ')} "$@"`);
  program('npx', '[ "$1" = wardkeep ] && exec "$@"');
  // Left alone, curl exits with 0 after a refusal.
  writeFileSync(join(home, '.curlrc'), 'fail\nsilent\nshow-error\n');

  const env: Record<string, string | undefined> = { PATH: `${bin}:${process.env.PATH}`, CURL_HOME: home };
  const stops: (() => Promise<void>)[] = [];

  function launch(script: string) {
    // Bash would overlook a failure on the left of `&&`.
    const child = spawn('bash', ['-aeuo', 'pipefail', '-c', script.replaceAll(' && ', '; ')], {
      cwd,
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
      });
    }
    let running = true;
    const ended = new Promise<number | null>((resolve) => child.on('close', resolve)).finally(() => {
      running = false;
    });
    // As Ctrl-C would, this reaches all that the script started.
    stops.push(async () => {
      if (running && child.pid) process.kill(-child.pid, 'SIGTERM');
      await ended;
    });
    const failure = () => new Error(`This failed:\n${script}\n\n${output.stdout}\n${output.stderr}`);
    return { child, output, ended, failure };
  }

  return {
    cwd,
    env,
    /** Gives what the script printed. */
    async run(script: string): Promise<string> {
      const { output, ended, failure } = launch(`${script}\nenv -0 > '${saved}'`);
      if ((await ended) !== 0) throw failure();
      for (const variable of readFileSync(saved, 'utf8').split('\0').filter(Boolean)) {
        const at = variable.indexOf('=');
        env[variable.slice(0, at)] = variable.slice(at + 1);
      }
      return output.stdout;
    },
    /** For a script that does not end: gives what it has printed once that matches, and leaves it running. */
    start(script: string, ready: RegExp): Promise<string> {
      const { child, output, ended, failure } = launch(script);
      return new Promise((resolve, reject) => {
        child.stdout.on('data', () => ready.test(output.stdout) && resolve(output.stdout));
        void ended.then(() => reject(failure()));
      });
    },
    async close(): Promise<void> {
      await Promise.all(stops.map((stop) => stop()));
    },
  };
}
