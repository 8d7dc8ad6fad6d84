// Sessions: signing in and out, the lockout, and turning a request's credential into a caller. Start with sign-in.ts
// for how a session begins, and authenticate.ts for how each request is checked.

import type { Feature } from '../../kernel/feature.js';
import { auditActions } from './messages.js';

export const sessions = {
  routes: [() => import('./api.js'), () => import('./pages/sign-in.js')],
  commands: [{ name: 'tenant', load: () => import('./commands.js') }],
  auditActions,
  onErasure: () => import('../../web/forms/state.js'),
} satisfies Feature;
