import { createContext, useContext } from 'hono/jsx';

/**
 * hono/jsx uses AsyncLocalStorage if it finds it at its first use. Before Node 24, every promise and socket write in the
 * process is then tracked, which slows the gate. Our components are synchronous, so its fallback is enough, and hiding
 * the module is the only way to select that. Use this only in Wardkeep's own processes: a host app shares hono/jsx.
 */
export function avoidPromiseTracking(): void {
  const { getBuiltinModule } = process;
  Object.assign(process, { getBuiltinModule: undefined });
  useContext(createContext(undefined));
  Object.assign(process, { getBuiltinModule });
}
