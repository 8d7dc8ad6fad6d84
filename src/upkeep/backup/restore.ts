import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { openInstallation } from '../../access/tenants/installation.js';
import { VerificationFailure } from '../../audit/proof/verification-failure.js';
import { operatorContext, type Tx, transact } from '../../kernel/context.js';
import type { Services } from '../../kernel/services.js';
import { findMasterKey, type MasterKeySource } from '../../platform/crypto/find-master-key.js';
import { runTransaction } from '../../platform/db/connection.js';
import { callWithin, type Database, switchTenant } from '../../platform/db/database.js';
import { toStatement } from '../../platform/db/flight.js';
import { migrateWithRestore } from '../../platform/db/migrate.js';
import type { Boundaries } from '../../platform/db/pipeline.js';
import type { DatabaseRoles } from '../../platform/db/roles.js';
import { createLog } from '../../platform/log.js';
import { systemClock } from '../../platform/time.js';
import { fileStoreOf } from '../../vault/files/store/configured.js';
import { inEveryTenant } from '../keys/key-change.js';
import { loadWording } from '../languages/wording.js';
import { invalidateCredentials } from './invalidate-credentials.js';
import { loadParts } from './load.js';
import { withLogins } from './logins.js';
import { beginLogEpoch } from './new-epoch.js';
import { restoreObjects } from './objects.js';
import { type Backup, type BackupSource, openBackup } from './open.js';
import { type Dropped, reconcileWithKeys } from './reconcile.js';

interface Restored {
  dataFrom: string;
  keysFrom: string;
  suspended: number;
  /** Connections and alert rules that were saved again since the data was copied, and so have lost their key. */
  dropped: Dropped[];
  /** By tenant id: logs whose checkpoint was damaged before the backup. They are left as they were, as evidence. */
  damagedLogs: string[];
}

/** Lets ordinary code run, under the runtime role, inside the one transaction of the restore. */
function databaseWithin(client: pg.Client, roles: DatabaseRoles): Database {
  const asRole = (role: string): Boundaries => ({
    opening: [toStatement(`SET LOCAL ROLE ${role}`)],
    closing: toStatement('SET LOCAL ROLE NONE'),
  });
  const call: Database['call'] = (name, ...args) =>
    runTransaction({ client }, asRole('NONE'), (db) => callWithin(db, name, ...args));
  return {
    roles,
    transaction: (tenantId, work) =>
      runTransaction({ client }, asRole(roles.runtime), (db, query) => {
        switchTenant(db, tenantId);
        return work(db, query);
      }),
    call,
    callReserved: call,
    check: () => Promise.reject(new Error('A restore accepts no credentials.')),
    endStalledConnections: () => Promise.reject(new Error('A restore runs no jobs.')),
    close: async () => {},
  };
}

/** A backup is recorded only after it is complete, so it does not contain its own record. */
async function recordRestoredBackup({ db }: Tx, { data }: Backup): Promise<void> {
  const { masterKeyId } = data.header;
  const createdAt = new Date(data.header.createdAt);
  const since = db.selectFrom('backups').select('id').where('masterKeyId', '=', masterKeyId);
  if (await since.where('createdAt', '>=', createdAt).executeTakeFirst()) return;
  await db.insertInto('backups').values({ id: randomUUID(), masterKeyId, createdAt }).execute();
}

async function prepareRestoredData(client: pg.Client, services: Services, backup: Backup): Promise<Restored> {
  const times = { dataFrom: backup.data.header.createdAt, keysFrom: backup.keys.header.createdAt };
  const restored: Restored = { ...times, suspended: await invalidateCredentials(client), dropped: [], damagedLogs: [] };
  const hasLaterKeys = times.keysFrom !== times.dataFrom;
  // An address may have moved to another account, so all unique indexes are cleared before any is written again.
  if (hasLaterKeys) await client.query('UPDATE accounts SET email_index = uuid_send(id)');
  await transact(operatorContext(services), async (tx) => {
    await recordRestoredBackup(tx, backup);
    await inEveryTenant(tx, async (tenantTx) => {
      await beginLogEpoch(tenantTx, times).catch((error: unknown) => {
        if (!(error instanceof VerificationFailure)) throw error;
        restored.damagedLogs.push(tenantTx.tenantId);
      });
      if (hasLaterKeys) restored.dropped.push(...(await reconcileWithKeys(tenantTx)));
    });
  });
  return restored;
}

async function copyObjects(client: pg.Client, services: Services, { data }: Backup): Promise<void> {
  await client.query('CREATE TEMPORARY TABLE wanted_objects (id uuid PRIMARY KEY) ON COMMIT DROP');
  await client.query('INSERT INTO wanted_objects SELECT id FROM stored_objects WHERE record_id IS NOT NULL');
  const written: string[] = [];
  try {
    await restoreObjects(data, {
      store: () => fileStoreOf(services),
      isWanted: async (id) => (await client.query('SELECT FROM wanted_objects WHERE id = $1', [id])).rowCount === 1,
      onWriting: (id) => written.push(id),
    });
  } catch (error) {
    // The first error is the one to report. A second restore replaces any object that could not be removed.
    for (const id of written) await (await fileStoreOf(services)).remove(id).catch(() => {});
    throw error;
  }
}

type Program = Pick<Services, 'config' | 'features'>;

function openServices(
  client: pg.Client,
  roles: DatabaseRoles,
  program: Program,
  masters: MasterKeySource,
): Promise<Services> {
  client.setTypeParser(pg.types.builtins.INT8, Number);
  const database = databaseWithin(client, roles);
  const log = createLog(program.config.logLevel);
  return openInstallation(
    { ...program, ...loadWording(program.config, log), database, clock: systemClock, log },
    masters,
  );
}

/** Verifies both parts, then loads them into an empty database in one transaction. The master key authorises this. */
export async function restoreBackup(program: Program, source: BackupSource): Promise<Restored> {
  const { config } = program;
  const masters = findMasterKey(config, () => {});
  const backup = await openBackup(source, masters);
  return withLogins(config, (logins) =>
    migrateWithRestore(logins, {
      version: backup.data.header.schemaVersion,
      load: (client) => loadParts(client, backup),
      async finish(client, roles) {
        const services = await openServices(client, roles, program, masters);
        const restored = await prepareRestoredData(client, services, backup);
        await copyObjects(client, services, backup);
        return restored;
      },
    }),
  );
}
