import { execFile, type SpawnOptions } from 'node:child_process';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { OperatorError } from '../../base/operator-error.js';
import { findBinaries } from './binaries.js';

const run = promisify(execFile);

/** In a range that Debian and systemd leave unassigned, and within the 65,536 ids of a rootless container. */
const unprivilegedId = 65527;

/** Shared with other services, so used only for initdb, which insists on a uid that has a name. */
export const nobody: Owner = { uid: 65534, gid: 65534 };

/** Not inherited: Wardkeep's environment may hold the master key, and PG* variables would redirect the programs. */
const env = { PATH: process.env.PATH ?? '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' };

export interface Owner {
  uid: number;
  gid: number;
}

/** A way to run PostgreSQL's programs, which refuse to run as root. */
interface Way {
  name: string;
  /** Who must own the cluster's files. */
  owner: Owner;
  switchTo?: Owner;
  wrapper?: string[];
}

export interface Launcher extends Way {
  binaries: string;
  majorVersion: string;
}

export interface Command {
  file: string;
  args: string[];
  options: Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'>;
}

export async function chooseLauncher(cluster: string): Promise<Launcher> {
  const binaries = await findBinaries();
  const failures: string[] = [];
  for (const way of waysToRun(await stat(cluster).catch(() => undefined))) {
    try {
      const { file, args, options } = command(way, [join(binaries, 'postgres'), '--version'], '/');
      const { stdout } = await run(file, args, options);
      return { ...way, binaries, majorVersion: /\d+/.exec(stdout)?.[0] ?? '' };
    } catch (error) {
      const { stderr, message } = error as Error & { stderr?: string };
      failures.push(`  ${way.name}: ${stderr?.trim() || message}`);
    }
  }
  const remedy =
    process.geteuid?.() === 0
      ? 'PostgreSQL refuses to run as root. Run Wardkeep as an ordinary user, or install it in a folder that every ' +
        'user can read, such as /opt/wardkeep'
      : 'Its programs need glibc on Linux, and a file system that allows execution. Install Wardkeep on such a system';
  throw new OperatorError(
    `The embedded database cannot be run here.\n${failures.join('\n')}\n` +
      `${remedy}, or set WARDKEEP_DATABASE_URL to a PostgreSQL of your own.`,
  );
}

export function clusterCommand(launcher: Launcher, program: string, cluster: string, args: string[]): Command {
  // The child enters the folder before it gives up root. Under this name it then needs no right to the folders
  // above, which stay closed to it and hold the master key.
  const folder = process.platform === 'linux' ? '/proc/self/cwd' : cluster;
  return command(launcher, [join(launcher.binaries, program), '-D', folder, ...args], cluster);
}

function command({ wrapper = [], switchTo }: Way, words: string[], cwd: string): Command {
  const [file = '', ...args] = [...wrapper, ...words];
  return { file, args, options: { cwd, env, ...switchTo } };
}

function waysToRun(clusterOwner: Owner | undefined): Way[] {
  const self = { uid: process.geteuid?.() ?? -1, gid: process.getegid?.() ?? -1 };
  if (self.uid !== 0) return [{ name: `as uid ${self.uid}`, owner: self }];
  // A command run under sudo must not take a person's cluster away from them.
  if (clusterOwner && ![0, unprivilegedId].includes(clusterOwner.uid)) return [asUser(clusterOwner)];
  return [
    asUser({ uid: unprivilegedId, gid: unprivilegedId }),
    {
      name: 'in a user namespace',
      owner: self,
      wrapper: ['unshare', '--user', `--map-user=${nobody.uid}`, `--map-group=${nobody.gid}`],
    },
  ];
}

function asUser({ uid, gid }: Owner): Way {
  return { name: `as uid ${uid}`, owner: { uid, gid }, switchTo: { uid, gid } };
}
