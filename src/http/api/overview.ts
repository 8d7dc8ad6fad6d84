import { downloadAuditEntries } from '../../access/audit-download.js';
import { listOwnActivity } from '../../identity/own-activity.js';
import { nameUsers } from '../../identity/users/names.js';
import { noteBackup } from '../../vault/keys/backups.js';
import { readOverview } from '../../vault/overview/overview.js';
import { attachment } from '../attachment.js';
import { onBoth, people, type Route } from '../route.js';
import { administration } from './admin.js';
import { endpoint } from './endpoint.js';
import { streaming } from './files.js';

export const overviewRoutes: Route[] = [
  endpoint(readOverview, { ...administration, at: 'GET /v1/overview' }),
  endpoint(noteBackup, { ...administration, at: 'POST /v1/keys/backups', status: 201 }),
  endpoint(nameUsers, { ...administration, at: 'POST /v1/users/names' }),
  endpoint(listOwnActivity, { listeners: onBoth, credentials: people, rate: 'api', at: 'GET /v1/me/activity' }),
  {
    ...streaming(downloadAuditEntries, {
      at: 'GET /v1/audit/download',
      input: downloadAuditEntries.input,
      gives: '*/*',
      status: 200,
      handle: (visit) =>
        attachment(visit, downloadAuditEntries(visit.context, Object.fromEntries(visit.url.searchParams))),
    }),
    ...administration,
  },
];
