// Starts the app, then does what you would type for your own: wardkeep serve --upstream URL
import { once } from 'node:events';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { runCommandLine } from '../../dist/cli/program.js';
import { greet } from './app.mjs';

// Loopback only: whoever can reach the app without passing Wardkeep can claim to be anyone.
const app = createServer(greet).listen(0, '127.0.0.1');
await once(app, 'listening');

const config = fileURLToPath(new URL('wardkeep.yaml', import.meta.url));
const upstream = `http://127.0.0.1:${app.address().port}`;
process.exitCode = await runCommandLine([
  'serve',
  '--config',
  config,
  '--upstream',
  upstream,
  ...process.argv.slice(2),
]);

app.close();
app.closeAllConnections();
