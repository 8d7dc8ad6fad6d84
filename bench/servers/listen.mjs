import { createServer } from 'node:http';

/** Serves on a free port of loopback, and names it as `wardkeep serve --json` does. */
export function listen(handler) {
  const server = createServer({ keepAliveTimeout: 125_000 }, handler);
  server.listen(0, '127.0.0.1', () => console.log(JSON.stringify({ ports: { public: server.address().port } })));
  process.once('SIGTERM', () => process.exit());
}
