// Reading the audit log: search, download, a gap-free feed for other systems (tail.ts), and the console's pages. Start
// with list-entries.ts. filters.ts reads the filters, search.ts builds the query, and sentence.ts and names.ts describe an
// entry in words.

import type { Feature } from '../../kernel/feature.js';
import { auditActions } from './messages.js';

export const auditSearch = {
  routes: [() => import('./api.js'), () => import('./pages/routes.js')],
  commands: [{ name: 'audit', load: () => import('./commands.js') }],
  auditActions,
} satisfies Feature;
