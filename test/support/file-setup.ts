import { afterAll, vi } from 'vitest';

// Test files share a process, so none may leave a spy or a variable behind for the next.
afterAll(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});
