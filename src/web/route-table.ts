import type { Feature } from '../kernel/feature.js';
import { openApiRoute } from './api/openapi-route.js';
import { assetRoutes } from './pages/assets.js';
import { brandRoutes } from './pages/brand.js';
import type { RouteModule, Site } from './site.js';

/** Loads every feature's routes and pages. Most commands need none, and do not wait for them. */
export async function loadRouteTable(features: readonly Feature[]): Promise<Pick<Site, 'routes' | 'menu'>> {
  const loaders = (features as readonly Feature<RouteModule>[]).flatMap(({ routes = [] }) => routes);
  const modules = await Promise.all(loaders.map((load) => load()));
  return {
    routes: [openApiRoute, ...assetRoutes, ...brandRoutes, ...modules.flatMap(({ routes }) => routes)],
    menu: modules.flatMap(({ menu = [] }) => menu).sort((a, b) => a.position - b.position),
  };
}
