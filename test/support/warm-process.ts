import { type ChildProcess, spawn } from 'node:child_process';
import { inject } from 'vitest';
import { clockFlag } from './database-clock.js';
import { nodeFlags } from './node-flags.js';
import { inProject } from './pack-cli.js';

interface Command {
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  stdin: string | Buffer | undefined;
}

export interface Ended {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Node's arguments for running the packed command line. */
export const packedCli = () => [...nodeFlags, inProject('test/support/run-packed.cjs'), inject('packedCli')];

const idle: ChildProcess[] = [];

/** It ends when this process does, since that closes its channel. */
const startProcess = (): ChildProcess =>
  spawn(process.execPath, [clockFlag, ...packedCli()], {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    serialization: 'advanced',
  });

/** Reuses a process that has compiled the command line already, which is most of what a command costs. */
export function runInWarmProcess(command: Command, lifeSeconds: number): Promise<Ended> {
  const child = idle.pop() ?? startProcess();
  const deadline = setTimeout(() => child.kill('SIGKILL'), lifeSeconds * 1000);
  return new Promise<Ended>((resolve, reject) => {
    const fail = () => reject(new Error(`This command crashed or did not end: ${command.args.join(' ')}`));
    child.once('exit', fail).once('message', (ended: Ended) => {
      idle.push(child.off('exit', fail));
      resolve(ended);
    });
    child.send(command);
  }).finally(() => clearTimeout(deadline));
}
