import type { IncomingMessage } from 'node:http';
import type { Services } from '../../kernel/services.js';
import { ownRoutes } from '../../web/handlers.js';
import type { Handler } from '../../web/listener.js';
import type { Site } from '../../web/site.js';
import { ownPathTest } from '../own-paths.js';
import { createProxy } from './proxy.js';
import { lastResponseOn } from './relay-upgrade.js';

/** Wardkeep serves the paths under `basePath`. All other requests go through the gate to the app. */
export function publicHandler(services: Services, site: Site): Handler {
  const { gate } = services.config;
  const own = ownRoutes(services, site, 'public');
  if (gate.upstream === undefined) return { request: own };

  const proxy = createProxy(services, gate.upstream);
  const isOwnPath = ownPathTest(site, services.config);
  const isOwn = ({ url = '' }: IncomingMessage): boolean => isOwnPath(url);
  return {
    request: (req, res) => (isOwn(req) ? own(req, res) : proxy.request(req, res)),
    upgrade(req, socket, head) {
      socket.on('error', () => socket.destroy());
      return isOwn(req) ? own(req, lastResponseOn(socket, req)) : proxy.upgrade(req, socket, head);
    },
    close: proxy.close,
  };
}
