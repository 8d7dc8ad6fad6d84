import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fail } from '../../scripts/run.mjs';

const folder = new URL('..', import.meta.url);
const read = (path) => JSON.parse(readFileSync(new URL(path, folder), 'utf8'));

const howToInstall = {
  wrk: 'On Debian: apt-get install wrk',
  'redis-server': 'On Debian: apt-get install redis-server',
  'oauth2-proxy': 'Run "micromamba create --prefix DIR --channel conda-forge oauth2-proxy", then add DIR/bin to PATH.',
};

const pathOf = (program) =>
  process.env.PATH.split(delimiter)
    .map((directory) => join(directory, program))
    .find(existsSync);

function packageVersion(name) {
  const path = `node_modules/${name}/package.json`;
  return existsSync(new URL(path, folder)) ? read(path).version : undefined;
}

/** The build on conda-forge does not know its version, so that is read from the environment's list of packages. */
function oauth2ProxyVersion() {
  const packages = join(realpathSync(pathOf('oauth2-proxy')), '../../conda-meta');
  const names = existsSync(packages) ? readdirSync(packages) : [];
  const reported = spawnSync('oauth2-proxy', ['--version'], { encoding: 'utf8' }).stdout;
  return /oauth2-proxy[ -]v?(\d[\d.]*)/.exec([reported, ...names].join('\n'))?.[1] ?? 'of an unknown version';
}

export const peerVersions = () => [
  `Better Auth ${packageVersion('better-auth')}`,
  ...(pathOf('oauth2-proxy') ? [`OAuth2 Proxy ${oauth2ProxyVersion()}`] : []),
];

/** Ends the run at once if a program is missing, before any time is spent on other rows. */
export function requirePrograms(programs) {
  if (process.platform !== 'linux') fail('The benchmark reads /proc, so it runs on Linux only.');
  for (const program of programs) {
    if (!pathOf(program)) fail(`The benchmark needs ${program}, which is not on PATH. ${howToInstall[program]}`);
  }
}

export function installPackages() {
  const wanted = Object.entries(read('package.json').dependencies);
  if (wanted.every(([name, version]) => packageVersion(name) === version)) return;
  console.error('Installing the peers into bench/node_modules…');
  const args = ['ci', '--ignore-scripts', '--no-audit', '--no-fund'];
  const { status } = spawnSync('npm', args, { cwd: fileURLToPath(folder), stdio: 'inherit' });
  if (status !== 0) fail('The peers could not be installed. Fix what npm reports above, then try again.');
}
