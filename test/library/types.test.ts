import { expect, test } from 'vitest';
import { expectMarkedLinesRefused } from '../support/compile.js';

test('a permission that no role gives fails to compile against the built package', () => {
  expectMarkedLinesRefused('test/library/permissions.fixture.ts');
});

test('the package exports little', async () => {
  const names = Object.keys(await import('../../src/index.js'));
  expect(names.sort()).toEqual(['OperatorError', 'Problem', 'Refusal', 'createWardkeep']);
});
