import { InvalidArgumentError, Option } from 'commander';
import type { CommandSpec } from '../kernel/commands/command.js';
import { print } from '../kernel/commands/output.js';
import { stopSignal } from '../kernel/commands/stop-signal.js';
import { createLog } from '../platform/log.js';
import { keepHeapSmall } from './heap.js';
import { avoidPromiseTracking } from './promise-tracking.js';

interface Input {
  port?: number;
  adminPort?: number;
  host?: string;
  adminHost?: string;
  upstream?: string;
  workers?: number | 'auto';
}

function toPort(text: string): number {
  if (!/^\d+$/.test(text.trim())) throw new InvalidArgumentError('A port is a number from 0 to 65535.');
  return Number(text);
}

function toWorkers(text: string): number | 'auto' {
  if (text.trim().toLowerCase() === 'auto') return 'auto';
  if (!/^\d+$/.test(text.trim())) throw new InvalidArgumentError('Give a whole number, or auto.');
  return Number(text);
}

/** Only a port tells that plain HTTP is meant: `app.example.com` is left for the schema to ask about. */
function toUrl(text: string): string {
  const address = text.trim().replace(/^:?(\d+)$/, 'localhost:$1');
  return /^[^/]+:(?!443\b)\d+\/?$/.test(address) ? `http://${address}` : address;
}

const serve: CommandSpec<Input> = {
  name: 'serve',
  options: [
    new Option('--port <port>', 'The public listener’s port. Default: 8080.').argParser(toPort),
    new Option('--admin-port <port>', 'The admin listener’s port. Default: 8081.').argParser(toPort),
    new Option('--host <address>', 'Where the public listener binds. Default: 127.0.0.1.'),
    new Option('--admin-host <address>', 'Where the admin listener binds. Default: 127.0.0.1.'),
    new Option('--upstream <url>', 'The app to protect: a URL, localhost:3000 or just 3000.').argParser(toUrl),
    new Option('--workers <count>', 'Processes that serve, or auto for one per core. Default: 1.').argParser(toWorkers),
  ],
  async run(input, cli) {
    const { port, adminPort, host, adminHost, upstream, workers } = input;
    keepHeapSmall();
    const config = await cli.config({ port, adminPort, host, adminHost, workers, gate: { upstream } });
    avoidPromiseTracking();
    const { serveWithWelcome } = await import('./welcome.js');
    const { serveWithWorkers } = await import('./workers/primary.js');
    const stopped = stopSignal();
    const log = createLog(config.logLevel);
    const wardkeep = await (config.workers > 1 ? serveWithWorkers(config, log) : serveWithWelcome(config));
    log.info({ ports: wardkeep.ports }, 'listening');
    print(wardkeep.welcome, input);
    await stopped;
    log.info('stopping');
    await wardkeep.close();
    log.info('stopped');
    return undefined;
  },
};

export const commands: CommandSpec[] = [serve];
