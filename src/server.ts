import { type Ports, storeServerSettings } from './access/tenants/installation.js';
import { publicHandler } from './gate/proxy/handler.js';
import { prepareSetup } from './identity/setup/first-admin.js';
import { installBreakGlassAccounts } from './identity/sso/break-glass.js';
import { loadJobs } from './kernel/feature.js';
import { connectRedis } from './kernel/limits/redis.js';
import { hasMail } from './kernel/outbox/mail.js';
import type { RenderMail } from './kernel/outbox/mail-types.js';
import type { OpenOptions, Services } from './kernel/services.js';
import { type Defer, withCleanUp } from './platform/clean-up.js';
import type { Config } from './platform/config/schema.js';
import { retryWhileLocked } from './platform/db/database.js';
import type { Listener } from './platform/ids.js';
import { startJobs } from './platform/jobs.js';
import { createLog } from './platform/log.js';
import { loadSite } from './site.js';
import { reportMasterKeys, withdrawMasterKeyReport } from './upkeep/keys/master-change.js';
import { fileStoreOf } from './vault/files/store/configured.js';
import { connect, type OpenWardkeep } from './wardkeep.js';
import { adminHandler } from './web/handlers.js';
import { type BoundListener, bind } from './web/listener.js';
import type { Site } from './web/site.js';

export interface ServingWardkeep extends OpenWardkeep {
  site: Site;
  ports: Ports;
  setup: { needed: boolean; link?: string };
}

interface EmbeddedWardkeep extends ServingWardkeep {
  databaseUrl: string;
}

/** The listener answers 503 until it is given its handler. */
async function bindListener(name: Listener, config: Config, defer: Defer): Promise<BoundListener> {
  const listener = await (name === 'admin'
    ? bind(name, config.adminHost, config.adminPort)
    : bind(name, config.host, config.port));
  defer(listener.close);
  return listener;
}

/** Deferred last, so that both listeners drain in parallel, and before the jobs stop and the database closes. */
function drainFirst(listeners: BoundListener[], defer: Defer): void {
  defer(() => Promise.all(listeners.map(({ close }) => close())));
}

export function serveWardkeep(config: Config, options: OpenOptions = {}): Promise<ServingWardkeep> {
  return withCleanUp(async (defer) => {
    const site = await loadSite();
    // Bound first, so that a port in use stops the start before the set-up link or the policy is replaced.
    const publicListener = await bindListener('public', config, defer);
    const adminListener = await bindListener('admin', config, defer);
    const ports = { public: publicListener.port, admin: adminListener.port };

    const services = await connect(config, { createData: true, ...options }, defer, ports);
    const setup = await startServing(services, defer);
    publicListener.serve(publicHandler(services, site));
    adminListener.serve(adminHandler(services, site));
    drainFirst([publicListener, adminListener], defer);
    return { services, site, ports, setup };
  });
}

/**
 * Starts an additional worker of a running server. It does not change the stored policy or the set-up link. It binds
 * last, so that it takes no connection from the others until it can answer.
 */
export function joinWardkeep(config: Config): Promise<OpenWardkeep> {
  return withCleanUp(async (defer) => {
    const site = await loadSite();
    const services = await connect(config, {}, defer, { public: config.port, admin: config.adminPort });
    await registerReplica(services, defer);
    defer(startJobs(await loadJobs(services), services.log));
    const publicListener = await bindListener('public', config, defer);
    publicListener.serve(publicHandler(services, site));
    const adminListener = await bindListener('admin', config, defer);
    adminListener.serve(adminHandler(services, site));
    drainFirst([publicListener, adminListener], defer);
    return { services };
  });
}

/** Runs inside an app, whose own server replaces the public listener. */
export function embedWardkeep(
  config: Config,
  { serveAdmin, renderMail }: { serveAdmin: boolean; renderMail?: RenderMail },
): Promise<EmbeddedWardkeep> {
  return withCleanUp(async (defer) => {
    const site = await loadSite();
    const adminListener = serveAdmin ? await bindListener('admin', config, defer) : undefined;
    const ports = { public: config.port, admin: adminListener?.port ?? config.adminPort };
    const onKeyCreated = (path: string): void =>
      createLog(config.logLevel).warn(
        { path },
        'a master key was created: back it up, as no data can be decrypted without it',
      );
    let databaseUrl = '';
    const onDatabase = (url: string): void => {
      databaseUrl = url;
    };

    const services = await connect(config, { createData: true, onKeyCreated, onDatabase, renderMail }, defer, ports);
    const setup = await startServing(services, defer);
    adminListener?.serve(adminHandler(services, site));
    if (adminListener) drainFirst([adminListener], defer);
    return { services, site, ports, setup, databaseUrl };
  });
}

/** The start-up steps of a server or an embedding app. A command does not run them. */
async function startServing(services: Services, defer: Defer): Promise<ServingWardkeep['setup']> {
  await registerReplica(services, defer);
  const setup = await retryWhileLocked(services.database, async () => {
    await storeServerSettings(services);
    await installBreakGlassAccounts(services);
    return prepareSetup(services);
  });
  if (!hasMail(services)) services.log.info('mail.url is not set: no password resets, address changes or notices');
  defer(startJobs(await loadJobs(services), services.log));
  return setup;
}

async function registerReplica(services: Services, defer: Defer): Promise<void> {
  // A missing S3 package then fails the start, and not the first upload.
  if (services.config.files.s3.bucket !== undefined) await fileStoreOf(services);
  defer(await connectRedis(services));
  await retryWhileLocked(services.database, () => reportMasterKeys(services));
  defer(() => withdrawMasterKeyReport(services));
}
