import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { OperatorError } from '../../src/base/operator-error.js';
import { type ConfigSources, loadConfig } from '../../src/config/load.js';
import type { Config } from '../../src/config/schema.js';

export function scratchFile(content: string | Buffer): string {
  const directory = mkdtempSync(join(tmpdir(), 'wardkeep-config-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const path = join(directory, 'wardkeep.yaml');
  writeFileSync(path, content);
  return path;
}

export function load(yaml: string | Buffer, sources: Partial<ConfigSources> = {}): Config {
  return loadConfig({ file: scratchFile(yaml), env: {}, ...sources });
}

export function refusal(yaml: string | Buffer, sources: Partial<ConfigSources> = {}): string {
  try {
    load(yaml, sources);
  } catch (error) {
    if (error instanceof OperatorError) return error.message;
    throw error;
  }
  throw new Error('The configuration was accepted.');
}
