import type { Credential } from '../kernel/caller.js';
import type { Context } from '../kernel/context.js';
import type { Config } from '../platform/config/schema.js';
import type { Listener } from '../platform/ids.js';
import type { MenuItem } from './pages/navigation.js';
import type { Markup } from './pages/page-state.js';
import type { Incoming } from './request/incoming.js';
import type { RequestContext, Route } from './route.js';

/** What a feature's `api.ts` or a file of its pages exports. */
export interface RouteModule {
  routes: readonly Route[];
  menu?: readonly MenuItem[];
}

/** All that the web layer needs from the features, which it may not import. `loadSite` in src/site.ts puts it together. */
export interface Site {
  /** The route table. The routers, the OpenAPI documents, the client's types and the route-by-caller test come from it. */
  routes: readonly Route[];
  menu: readonly MenuItem[];
  headerCredential(incoming: Incoming): Credential | undefined;
  /** Gives the context with the credential's caller, who stays anonymous if the credential is not valid. */
  identify(incoming: Incoming, context: Context, credential: Credential | undefined): Promise<Context>;
  /** Whether the credential that opened a stream still has the same identity and rights. */
  hasSameAccess(incoming: Incoming, opened: Context, credential: Credential | undefined): Promise<boolean>;
  /** Asks for a second factor or the password, and then sends the interrupted form again. */
  stepUpPrompt(request: RequestContext, afterwards: { resume: string }, reason?: string): Promise<Markup>;
}

export function routesOn({ routes }: Pick<Site, 'routes'>, config: Config, listener: Listener): Route[] {
  return routes.filter((route) => route.listeners.includes(listener) && (route.when?.(config) ?? true));
}
