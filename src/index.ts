export type { MailContent, RenderedMail, RenderMail } from './kernel/outbox/mail-types.js';
export type { Caller } from './library/caller.js';
export type { Columns } from './library/columns.js';
export { createWardkeep, readConfig, type Wardkeep, type WardkeepConfig } from './library/create.js';
export { Refusal } from './library/refusal.js';
export type { TenantTransaction } from './library/with-tenant.js';
export { OperatorError } from './platform/operator-error.js';
export { Problem } from './platform/problem.js';
