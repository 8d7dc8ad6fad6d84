import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

/** Compiles a file against the built package. Exactly the lines that end in `// refused` must fail. */
export function expectMarkedLinesRefused(fixture: string): void {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node';
  const { stdout } = spawnSync('node_modules/.bin/tsc', [...flags.split(' '), fixture], { encoding: 'utf8' });
  const failing = [...stdout.matchAll(/fixture\.ts\((\d+),/g)].map(([, line]) => Number(line));
  const marked = readFileSync(fixture, 'utf8')
    .split('\n')
    .flatMap((line, index) => (line.endsWith('// refused') ? index + 1 : []));
  expect(failing, stdout).toEqual(marked);
}
