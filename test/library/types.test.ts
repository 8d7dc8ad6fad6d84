import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const fixture = 'test/library/permissions.fixture.ts';

test('a permission that no role gives fails to compile against the built package', () => {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node';
  const { stdout } = spawnSync('node_modules/.bin/tsc', [...flags.split(' '), fixture], { encoding: 'utf8' });
  const failing = [...stdout.matchAll(/fixture\.ts\((\d+),/g)].map(([, line]) => Number(line));
  const marked = readFileSync(fixture, 'utf8')
    .split('\n')
    .flatMap((line, index) => (line.endsWith('// refused') ? index + 1 : []));
  expect(failing, stdout).toEqual(marked);
});

test('the package exports little', async () => {
  const names = Object.keys(await import('../../src/index.js'));
  expect(names.sort()).toEqual(['OperatorError', 'Problem', 'Refusal', 'createWardkeep']);
});
