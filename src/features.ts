import './catalogues.js';
import { authzen } from './access/authzen/index.js';
import { groups } from './access/groups/index.js';
import { roles } from './access/roles/index.js';
import { tenants } from './access/tenants/index.js';
import { tokens } from './access/tokens/index.js';
import { alerts } from './audit/alerts/index.js';
import { auditExport } from './audit/export/index.js';
import { auditLog } from './audit/log/index.js';
import { auditSearch } from './audit/search/index.js';
import { witnesses } from './audit/witnesses/index.js';
import { gate } from './gate/index.js';
import { accounts } from './identity/accounts/index.js';
import { factors } from './identity/factors/index.js';
import { userImport } from './identity/import/index.js';
import { passwords } from './identity/passwords/index.js';
import { selfService } from './identity/self-service/index.js';
import { sessions } from './identity/sessions/index.js';
import { setup } from './identity/setup/index.js';
import { sso } from './identity/sso/index.js';
import { kernel } from './kernel/index.js';
import { approvals } from './sharing/approvals/index.js';
import { endToEnd } from './sharing/end-to-end/index.js';
import { links } from './sharing/links/index.js';
import { backup } from './upkeep/backup/index.js';
import { configuration } from './upkeep/configuration/index.js';
import { doctor } from './upkeep/doctor/index.js';
import { keys } from './upkeep/keys/index.js';
import { languages } from './upkeep/languages/index.js';
import { metrics } from './upkeep/metrics/index.js';
import { overview } from './upkeep/overview/index.js';
import { collections } from './vault/collections/index.js';
import { columns } from './vault/columns/index.js';
import { connections } from './vault/connections/index.js';
import { files } from './vault/files/index.js';
import { privacy } from './vault/privacy/index.js';
import { records } from './vault/records/index.js';

/** Every feature. Hooks run, and `wardkeep --help` lists commands, in this order. */
export const features = [
  kernel,
  setup,
  accounts,
  userImport,
  passwords,
  sessions,
  factors,
  selfService,
  sso,
  tenants,
  roles,
  groups,
  tokens,
  authzen,
  gate,
  collections,
  records,
  files,
  privacy,
  columns,
  connections,
  links,
  approvals,
  endToEnd,
  auditLog,
  auditExport,
  auditSearch,
  alerts,
  witnesses,
  keys,
  backup,
  configuration,
  languages,
  doctor,
  overview,
  metrics,
] as const;

type ActionsOf<Declared> = Declared extends { auditActions: { patterns: infer Patterns } } ? keyof Patterns : never;

declare module './kernel/audit-log/append.js' {
  interface AuditActions extends Record<ActionsOf<(typeof features)[number]>, string> {}
}
