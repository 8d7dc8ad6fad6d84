import type { Route } from '../../route.js';
import { contactPages } from './contacts.js';
import { invitationPages } from './invitation.js';
import { endToEndRecordPages } from './records.js';
import { sharedWithMePages } from './shared-with-me.js';

export const endToEndPages: Route[] = [
  ...contactPages,
  ...invitationPages,
  ...endToEndRecordPages,
  ...sharedWithMePages,
];
