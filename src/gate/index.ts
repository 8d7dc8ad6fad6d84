// The gate decides whether an HTTP request may reach an app, and tells the app who is calling. It runs as a built-in
// reverse proxy (proxy/), or answers the checks of nginx, Caddy, Traefik and Envoy (forward-auth/). Start with
// admission.ts, which both use. rules.ts matches a request to its rules, and decision.ts evaluates them.

import type { Feature } from '../kernel/feature.js';
import { auditActions } from './messages.js';

export const gate = {
  routes: [
    () => import('./api.js'),
    () => import('./pages/delivery.js'),
    () => import('./pages/step-up.js'),
    () => import('./pages/unsent.js'),
  ],
  auditActions,
} satisfies Feature;
