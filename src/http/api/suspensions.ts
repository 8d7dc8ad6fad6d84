import { confirmSuspended, listSuspended } from '../../backup/suspensions.js';
import type { Route } from '../route.js';
import { administration } from './admin.js';
import { endpoint } from './endpoint.js';

export const suspensionRoutes: Route[] = [
  endpoint(listSuspended, { ...administration, at: 'GET /v1/suspended' }),
  endpoint(confirmSuspended, { ...administration, at: 'POST /v1/suspended/confirm' }),
];
