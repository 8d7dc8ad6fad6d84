import { readAuditKey, verifyAuditLog } from '../../access/audit-log.js';
import { proveAuditEntry } from '../../access/audit-proof.js';
import { listAuditEntries } from '../../access/audit-search.js';
import { createTenant, listTenants } from '../../access/tenants.js';
import { getMfaPolicy, setInstallationMfaPolicy, setTenantMfaPolicy } from '../../identity/factors/policy.js';
import { importUsers } from '../../identity/import/batch.js';
import { addUser } from '../../identity/users/add.js';
import { findUser, getUser, listUsers } from '../../identity/users/directory.js';
import { setUserState, unlockUser } from '../../identity/users/standing.js';
import { onAdmin, peopleAndPrograms, type Route } from '../route.js';
import { endpoint } from './endpoint.js';

export const administration = { listeners: onAdmin, credentials: peopleAndPrograms, rate: 'api' } as const;

export const adminRoutes: Route[] = [
  endpoint(listTenants, { ...administration, at: 'GET /v1/tenants' }),
  endpoint(createTenant, { ...administration, at: 'POST /v1/tenants', status: 201 }),

  endpoint(listUsers, { ...administration, at: 'GET /v1/users' }),
  endpoint(addUser, { ...administration, at: 'POST /v1/users', status: 201 }),
  endpoint(importUsers, { ...administration, at: 'POST /v1/users/import' }),
  endpoint(findUser, { ...administration, at: 'POST /v1/users/find' }),
  endpoint(getUser, { ...administration, at: 'GET /v1/users/:id' }),
  endpoint(setUserState, { ...administration, at: 'PUT /v1/users/:id/state' }),
  endpoint(unlockUser, { ...administration, at: 'POST /v1/users/:id/unlock' }),

  endpoint(getMfaPolicy, { ...administration, at: 'GET /v1/mfa-policy' }),
  endpoint(setTenantMfaPolicy, { ...administration, at: 'PUT /v1/mfa-policy/tenant' }),
  endpoint(setInstallationMfaPolicy, { ...administration, at: 'PUT /v1/mfa-policy/installation' }),

  endpoint(listAuditEntries, { ...administration, at: 'GET /v1/audit/entries' }),
  endpoint(proveAuditEntry, { ...administration, at: 'GET /v1/audit/entries/:id/proof' }),
  endpoint(readAuditKey, { ...administration, at: 'GET /v1/audit/key' }),
  endpoint(verifyAuditLog, { ...administration, at: 'POST /v1/audit/verify' }),
];
