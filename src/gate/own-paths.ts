import type { Config } from '../platform/config/schema.js';
import { pathsAtOrigin } from '../web/route.js';
import { routesOn, type Site } from '../web/site.js';

/** Tells the request targets that Wardkeep serves itself. The gate's rules do not apply to them. */
export function ownPathTest(site: Pick<Site, 'routes'>, config: Config): (target: string) => boolean {
  const { basePath } = config;
  const wellKnown = routesOn(site, config, 'public').flatMap((route) => pathsAtOrigin(route, config));
  return (target) =>
    wellKnown.includes(target) || (target.startsWith(basePath) && /^[/?]?$/.test(target.charAt(basePath.length)));
}
