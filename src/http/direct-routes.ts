import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Services } from '../context/services.js';
import { pathOf } from './route.js';
import { routesOn } from './routes.js';

type Answer = (req: IncomingMessage, res: ServerResponse) => Promise<void>;

/** Serves the table's `direct` routes by their raw path, whatever the method, and leaves all else to `others`. */
export function withDirectRoutes(services: Services, others: Answer): Answer {
  const routes = routesOn(services.config, 'public').flatMap((route) => {
    const whole = pathOf(route, services.config, 'public');
    const path = whole.replace(/\/\*$/, '');
    return route.direct ? { path, mark: path === whole ? '?' : '/', direct: route.direct } : [];
  });
  return (req, res) => {
    const url = req.url ?? '';
    for (const { path, mark, direct } of routes) {
      if (url.startsWith(path) && (url.length === path.length || url[path.length] === mark)) {
        return direct(services, req, res, url.slice(path.length));
      }
    }
    return others(req, res);
  };
}
