import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';

const testFiles = '**/*.test.{ts,tsx}';

function project(name: string, folder: string, exclude: string[] = []): TestProjectInlineConfiguration {
  return { extends: true, test: { name, include: [`${folder}/${testFiles}`], exclude } };
}

export default defineConfig({
  // Test files lie outside tsconfig.json, so its JSX settings do not reach them.
  oxc: { jsx: { runtime: 'automatic', importSource: 'hono/jsx' } },
  test: {
    globalSetup: ['test/support/global-setup.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    teardownTimeout: 60_000,
    maxWorkers: 2,
    experimental: { fsModuleCache: true },
    projects: [
      project('main', 'test', ['test/system/**', 'test/vectors/**']),
      project('system', 'test/system'),
      project('vectors', 'test/vectors'),
    ],
  },
});
