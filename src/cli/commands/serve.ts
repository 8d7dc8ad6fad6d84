import { InvalidArgumentError, Option } from 'commander';
import { rootPath } from '../../context/services.js';
import { type ServingWardkeep, serveWardkeep } from '../../wardkeep.js';
import type { CommandSpec } from '../command.js';
import { configOf } from '../operator.js';
import { aligned, keyNotice, lines, print, type Result } from '../output.js';
import { stopSignal } from '../stop-signal.js';

interface Input {
  port?: number;
  adminPort?: number;
  host?: string;
  adminHost?: string;
  upstream?: string;
}

function toPort(text: string): number {
  if (!/^\d+$/.test(text.trim())) throw new InvalidArgumentError('A port is a number from 0 to 65535.');
  return Number(text);
}

/** Only a port tells that plain HTTP is meant: `app.example.com` is left for the schema to ask about. */
function toUrl(text: string): string {
  const place = text.trim().replace(/^:?(\d+)$/, 'localhost:$1');
  return /^[^/]+:(?!443\b)\d+\/?$/.test(place) ? `http://${place}` : place;
}

export const serve: CommandSpec<Input> = {
  name: 'serve',
  summary: 'Run the gate, the API and the pages, until SIGINT or SIGTERM.',
  options: [
    new Option('--port <port>', 'The public listener’s port. Default: 8080.').argParser(toPort),
    new Option('--admin-port <port>', 'The admin listener’s port. Default: 8081.').argParser(toPort),
    new Option('--host <address>', 'Where the public listener binds. Default: 127.0.0.1.'),
    new Option('--admin-host <address>', 'Where the admin listener binds. Default: 127.0.0.1.'),
    new Option('--upstream <url>', 'The app to protect: a URL, localhost:3000 or just 3000.').argParser(toUrl),
  ],
  async run(input) {
    const { port, adminPort, host, adminHost, upstream } = input;
    const config = configOf(input, { port, adminPort, host, adminHost, gate: { upstream } });
    const stopped = stopSignal();
    let newKeyFile: string | undefined;
    const wardkeep = await serveWardkeep(config, {
      onKeyCreated(path) {
        newKeyFile = path;
      },
    });
    const { log } = wardkeep.services;
    log.info({ ports: wardkeep.ports }, 'listening');
    print(welcome(wardkeep, newKeyFile), input);
    await stopped;
    log.info('stopping');
    await wardkeep.close();
    log.info('stopped');
    return undefined;
  },
};

function welcome({ services, ports, setup }: ServingWardkeep, newKeyFile: string | undefined): Result {
  const { urls, config } = services;
  const { upstream } = config.gate;
  const text = lines(
    'Wardkeep is running.',
    aligned([
      upstream
        ? ['  App', `${urls.public} (in front of ${upstream})`]
        : ['  Sign-in', `${urls.public}${rootPath(services, 'public')}/sign-in`],
      ['  Admin', `${urls.admin}${rootPath(services, 'admin')}`],
    ]),
    newKeyFile && `\n${keyNotice(newKeyFile)}`,
    setup.link && `\nOpen this link to create the first admin. It works once, for 30 minutes:\n  ${setup.link}`,
    setup.needed && !setup.link && '\nThere is no admin yet. The bootstrap secret creates one, for 30 minutes.',
  );
  const data = {
    publicUrl: urls.public,
    adminUrl: urls.admin,
    ports,
    upstream: upstream ?? null,
    setupNeeded: setup.needed,
    setupLink: setup.link ?? null,
    newKeyFile: newKeyFile ?? null,
  };
  return { data, text };
}
