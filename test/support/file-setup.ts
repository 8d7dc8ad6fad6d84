import { afterAll, vi } from 'vitest';
import { prepareArgon2 } from './password-hashing.js';

prepareArgon2();

// Test files share a process, so none may leave a spy or a variable behind for the next.
afterAll(() => {
  vi.clearAllMocks();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});
