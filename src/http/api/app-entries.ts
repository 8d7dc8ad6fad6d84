import { recordAppEntries, recordAppEntry } from '../../access/app-entries.js';
import { onPublic, type Route } from '../route.js';
import { endpoint } from './endpoint.js';

/** No session is accepted, or a person with a wide role could write the app's account of what they did. */
const forPrograms = { listeners: onPublic, credentials: ['token'], rate: 'api' } as const;

export const appEntryRoutes: Route[] = [
  endpoint(recordAppEntry, { ...forPrograms, at: 'POST /v1/audit/entries' }),
  endpoint(recordAppEntries, { ...forPrograms, at: 'POST /v1/audit/entries/batch' }),
];
