import type { Route } from '../../route.js';
import { editPages } from './edit.js';
import { linkListPages } from './links.js';
import { listPages } from './list.js';
import { newLinkPages } from './new-link.js';
import { recordPages } from './record.js';

/** The form for a new record comes before the record's page, which would take `new` for an id. */
export const recordBrowserPages: Route[] = [
  ...listPages,
  ...editPages,
  ...recordPages,
  ...linkListPages,
  ...newLinkPages,
];
