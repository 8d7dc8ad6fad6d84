import { features } from './features.js';
import { stepUpPrompt } from './identity/factors/pages/step-up-prompt.js';
import { hasSameAccess, headerCredential, identify } from './identity/sessions/web/identify.js';
import type { Feature } from './kernel/feature.js';
import { loadRouteTable } from './web/route-table.js';
import type { RouteModule, Site } from './web/site.js';

export async function loadSite(): Promise<Site> {
  // The annotation checks that each feature's modules export routes.
  const withRoutes: readonly Feature<RouteModule>[] = features;
  return { ...(await loadRouteTable(withRoutes)), headerCredential, identify, hasSameAccess, stepUpPrompt };
}
