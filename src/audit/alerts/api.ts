import { endpoint } from '../../web/api/endpoint.js';
import { administration } from '../../web/api/placements.js';
import type { Route } from '../../web/route.js';
import { listAlertDeliveries, resendAlert, retryAlertRule } from './history.js';
import { createAlertRule, deleteAlertRule, listAlertRules, testAlertRule, updateAlertRule } from './manage.js';

export const routes: Route[] = [
  endpoint(listAlertRules, { ...administration, at: 'GET /v1/alert-rules' }),
  endpoint(createAlertRule, { ...administration, at: 'POST /v1/alert-rules', status: 201 }),
  endpoint(updateAlertRule, { ...administration, at: 'PATCH /v1/alert-rules/:id' }),
  endpoint(deleteAlertRule, { ...administration, at: 'DELETE /v1/alert-rules/:id' }),
  endpoint(testAlertRule, { ...administration, at: 'POST /v1/alert-rules/:id/test' }),
  endpoint(retryAlertRule, { ...administration, at: 'POST /v1/alert-rules/:id/retry' }),

  endpoint(listAlertDeliveries, { ...administration, at: 'GET /v1/alert-deliveries' }),
  endpoint(resendAlert, { ...administration, at: 'POST /v1/alert-deliveries/:id/resend', status: 201 }),
];
