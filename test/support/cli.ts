import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';
import { envForClock } from './database-clock.js';
import { inProject } from './pack-cli.js';
import type { TestWardkeep } from './wardkeep.js';
import { type Ended, packedCli, runInWarmProcess } from './warm-process.js';

export interface Invocation {
  env?: Record<string, string>;
  cwd?: string;
  stdin?: string | Buffer;
  /** From the project's root. By default dist/cli/main.js, packed (see pack-cli.ts) unless a wrapper watches it. */
  script?: string;
  /** An installed `wardkeep`, in place of this Node and `script`. */
  program?: string;
  /** A command that runs the words which follow it. */
  wrapper?: string[];
  lifeSeconds?: number;
}

export type { Ended };

const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('WARDKEEP_')));

const defaultLifeSeconds = 55;

const wordsOf = (args: string | string[]) => (typeof args === 'string' ? args.split(' ') : args);
const wholeEnv = (env: Invocation['env']) => ({ ...inherited, ...envForClock(env?.WARDKEEP_DATABASE_URL), ...env });

/** Starts the built command line, with none of this shell's WARDKEEP_* variables. A string is split at its spaces. */
export function startCli(args: string | string[], invocation: Invocation = {}) {
  const { env, cwd, stdin, wrapper = [], script = wrapper[0] && 'dist/cli/main.js', lifeSeconds } = invocation;
  const built = [process.execPath, ...(script ? [inProject(script)] : packedCli())];
  const [file, ...words] = [...wrapper, ...(invocation.program ? [invocation.program] : built)];
  const child = spawn(file, [...words, ...wordsOf(args)], {
    cwd,
    env: wholeEnv(env),
    // Whatever a failed test leaves running still shuts down in order.
    timeout: (lifeSeconds ?? defaultLifeSeconds) * 1000,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  // A command that refuses its input need not read all of it.
  child.stdin.on('error', () => {}).end(stdin);
  const ended = new Promise<Ended>((resolve) => {
    child.on('close', (status) => resolve({ status, ...output }));
  });

  /** Waits for the pattern, and gives its first group or else the whole match. */
  function printed(pattern: RegExp, stream: keyof typeof output = 'stdout'): Promise<string> {
    return new Promise((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output[stream]);
        if (match) resolve(match[1] ?? match[0]);
      };
      look();
      child[stream].on('data', look);
      void ended.then(({ stderr }) => reject(new Error(`It ended without printing ${pattern}:\n${stderr}`)));
    });
  }

  function stop(signal: NodeJS.Signals = 'SIGTERM') {
    child.kill(signal);
    return ended;
  }

  return { pid: child.pid, output, ended, printed, stop };
}

/** A server changes its process's settings, and Node reads some variables only as it starts. */
function needsOwnProcess(args: string[], { env = {}, script, program, wrapper }: Invocation): boolean {
  const hasOtherVariable = Object.keys(env).some((name) => !name.startsWith('WARDKEEP_'));
  return Boolean(script ?? program ?? wrapper) || hasOtherVariable || args.includes('serve');
}

/** Runs a command to its end, in a warm process if it can. Where the process is the subject, use `startCli`. */
export function runCli(command: string | string[], invocation: Invocation = {}): Promise<Ended> {
  const args = wordsOf(command);
  if (needsOwnProcess(args, invocation)) return startCli(args, invocation).ended;
  const { env, cwd = '.', stdin, lifeSeconds = defaultLifeSeconds } = invocation;
  return runInWarmProcess({ args, cwd: resolve(cwd), env: wholeEnv(env), stdin }, lifeSeconds);
}

/** The variables that point a command at a test's Wardkeep. */
export const envOf = ({ shared }: Pick<TestWardkeep, 'shared'>) => ({
  WARDKEEP_DATABASE_URL: shared.databaseUrl,
  WARDKEEP_MASTER_KEY: shared.masterKey,
});

/** Call it at the top of a file. The function that it gives makes empty folders, which go when the file is done. */
export function scratchFolders(): () => string {
  const root = mkdtempSync(join(tmpdir(), 'wardkeep-cli-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, 'with space '));
}
