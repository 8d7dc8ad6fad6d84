import type { IncomingMessage, ServerResponse } from 'node:http';
import { protectTable } from '../access/tenants/protect-table.js';
import type { AppEntry } from '../audit/log/app-entry.js';
import { auditAlone } from '../kernel/audit-log/shared-commit.js';
import { operatorContext, transact } from '../kernel/context.js';
import type { RenderMail } from '../kernel/outbox/mail-types.js';
import { loadConfigInput, parseConfig } from '../platform/config/load.js';
import type { ConfigInput } from '../platform/config/schema.js';
import { OperatorError } from '../platform/operator-error.js';
import { embedWardkeep } from '../server.js';
import { ownRoutes } from '../web/handlers.js';
import { createRouter } from '../web/router.js';
import { type Acting, type Caller, resolveContext } from './caller.js';
import { type Columns, columnsIn } from './columns.js';
import {
  type Admission,
  type AppRequest,
  type Demand,
  guardedResponsesOf,
  identifyCaller,
  protectResponse,
  requireCaller,
} from './guards.js';
import type { AnyPermission, PermissionOf, Roles } from './permissions.js';
import { type TenantTransaction, toAuditEvent, withTenant } from './with-tenant.js';

/** The settings of `wardkeep.yaml`. Only `readConfig` reads that file or the environment. */
export type WardkeepConfig<Configured extends Roles = Roles> = Omit<ConfigInput, 'roles'> & { roles?: Configured };

/** The settings that a command would use: `file`, WARDKEEP_CONFIG or ./wardkeep.yaml, with the environment over it. */
export function readConfig(file?: string): WardkeepConfig {
  return loadConfigInput({ file, env: process.env });
}

/** Without the client's `address`, all clients share the rate limits of one address. */
type FetchHandler = (request: Request, connection?: { address?: string }) => Promise<Response>;

export interface Wardkeep<Permission extends string = AnyPermission> {
  /** Answers Wardkeep's own routes, which are under `basePath`. */
  fetch: FetchHandler;
  /** The same for Node's servers. Any other path goes to `next`. Put it before anything that reads the body. */
  middleware(req: IncomingMessage, res: ServerResponse, next: () => void): void;
  /** Answers the admin listener's routes. Keep it off the public network. */
  adminFetch: FetchHandler;
  /** Creates the first admin. There is none once an admin exists, or with `bootstrapSecret`. */
  readonly setupLink: string | undefined;

  /** Returns the caller, or throws a `Refusal`. Without `demand`, any signed-in member or token passes. */
  require(request: AppRequest, demand?: Permission | Demand<Permission>): Promise<Caller<Permission>>;
  /** For public pages: returns undefined where `require` would refuse the caller. */
  identify(request: AppRequest, admission?: Admission): Promise<Caller<Permission> | undefined>;
  /**
   * After guarding a fetch `Request`: keeps the response out of caches, and ends its stream if the caller's access
   * changes.
   */
  protectResponse(caller: Caller<never>, response: Response): Response;

  /** For the app's own migrations: the URL in use, also the embedded database's. It may be a superuser's. */
  databaseUrl(): string;
  /** Installs the forced tenant policy on one of the app's tables. `column` is `tenant_id` by default. */
  protectTable(
    table: string,
    options?: { column?: string },
  ): Promise<{ table: string; role: string; warnings: string[] }>;
  /** Runs the app's queries in one transaction that sees one tenant's rows. Throwing rolls it back. */
  withTenant<Result>(acting: Acting, work: (tx: TenantTransaction) => Promise<Result> | Result): Promise<Result>;
  /** Records an audit entry outside any transaction of the app, and resolves once it has committed. */
  audit(acting: Acting, entry: AppEntry): Promise<void>;
  /** Encrypts, decrypts and indexes the app's own columns. Inside `withTenant`, use `tx.columns`. */
  columns(acting: Acting): Columns;

  /** Stops the jobs, seals the remaining audit entries and closes the database. */
  close(): Promise<void>;
}

/** Opens the database and starts the jobs. It binds no port, except the admin listener's if `serveAdmin` is set. */
export async function createWardkeep<const Configured extends Roles = Roles>(
  settings: WardkeepConfig<Configured> = {},
  { serveAdmin = false, renderMail }: { serveAdmin?: boolean; renderMail?: RenderMail } = {},
): Promise<Wardkeep<PermissionOf<Configured>>> {
  const config = parseConfig(settings as ConfigInput);
  if (config.gate.upstream !== undefined) {
    throw new OperatorError('The library runs no proxy. Remove gate.upstream, or use `wardkeep serve`.');
  }
  if (config.workers > 1) {
    throw new OperatorError('The library runs in your app’s process. Remove workers, or use `wardkeep serve`.');
  }
  const { services, site, setup, databaseUrl, close } = await embedWardkeep(config, { serveAdmin, renderMail });
  const [router, adminRouter] = [createRouter(services, site, 'public'), createRouter(services, site, 'admin')];
  const own = ownRoutes(services, site, 'public');
  const ownPaths = new RegExp(`^${config.basePath}($|[/?])`);
  const responses = guardedResponsesOf(services);
  return {
    fetch: async (request, connection) => router(request, connection?.address),
    middleware(req, res, next) {
      responses.pair(req, res);
      if (ownPaths.test(req.url ?? '')) void own(req, res);
      else next();
    },
    adminFetch: async (request, connection) => adminRouter(request, connection?.address),
    setupLink: setup.link,
    require: (request, demand = {}) =>
      requireCaller(services, request, typeof demand === 'string' ? { permission: demand } : demand),
    identify: (request, admission = {}) => identifyCaller(services, request, admission),
    protectResponse: (caller, response) => protectResponse(services, caller, response),
    databaseUrl: () => databaseUrl,
    protectTable: (table, options) => protectTable(operatorContext(services), { ...options, table }),
    withTenant: async (acting, work) => withTenant(await resolveContext(services, acting), work),
    async audit(acting, entry) {
      const context = await resolveContext(services, acting);
      await auditAlone(context, toAuditEvent(context, entry));
    },
    columns: (acting) => columnsIn(async (work) => transact(await resolveContext(services, acting), work)),
    close() {
      responses.close();
      return close();
    },
  };
}
