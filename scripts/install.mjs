import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, runOrFail } from './run.mjs';

export function installIfMissing() {
  if (isInstalled()) return;
  console.error('Installing dependencies…');
  // No dependency needs its install script, and without ours the build is not run twice.
  runOrFail(
    'npm',
    ['ci', '--include=dev', '--include=optional', '--ignore-scripts', '--no-audit', '--no-fund'],
    'The dependencies could not be installed. Mend what npm reports above, then try again.',
  );
}

/** Compares contents, not dates: git touches files that it does not change, and `--omit=dev` leaves a new date. */
function isInstalled() {
  const record = join(root, 'node_modules', '.package-lock.json');
  if (!existsSync(record)) return false;
  const installed = packagesIn(record);
  return Object.entries(packagesIn(join(root, 'package-lock.json'))).every(([path, wanted]) =>
    path in installed ? installed[path].version === wanted.version : path === '' || wanted.optional,
  );
}

function packagesIn(lockFile) {
  return JSON.parse(readFileSync(lockFile, 'utf8')).packages;
}
