import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { requireAgreeingClocks } from '../../kernel/clocks.js';
import { type Context, systemContext, type Tx, transact } from '../../kernel/context.js';
import { subscribe } from '../../kernel/due-work.js';
import { operation } from '../../kernel/operation.js';
import type { Services } from '../../kernel/services.js';
import type { Key } from '../../platform/crypto/envelope.js';
import { newKeyRow, rotatedPurposes } from '../../platform/crypto/tenant-keys.js';
import { callWithin } from '../../platform/db/database.js';
import type { Tables } from '../../platform/db/tables.js';
import type { Job } from '../../platform/jobs.js';
import {
  atInstallation,
  beginEpoch,
  changeKeysOfAllTenants,
  type Installation,
  lockKeyChanges,
  readInstallation,
  waitForOpenTransactions,
} from './key-change.js';
import { masterKeyReportJob, recordMasterChange, requireNextMasterKey, rewrapKeys } from './master-change.js';
import { findBacklogs, moveRows } from './move-rows.js';

// A rotation is three transactions: announce, switch and retire. Before each of the last two, it waits for all
// transactions that may still use the earlier keys. Its state is in the database, so any process can resume it.

export interface RotationWatcher {
  onWaiting?(transactions: number, waitedMs: number): void;
  onProgress?(rowsDone: number, rows: number): void;
  stop?: AbortSignal;
}

const installationResource = ({ services }: Tx): { type: string; id: string } => ({
  type: 'installation',
  id: services.installationId,
});

/** Adds keys that every replica accepts for decryption, but does not use for encryption yet. */
async function addNextKeys({ db, now }: Tx, keys: readonly Tables['keys'][], master: Key): Promise<void> {
  const rows = keys
    .filter(({ state, purpose }) => state === 'current' && rotatedPurposes.some((rotated) => rotated === purpose))
    .map(({ tenantId, purpose, version }) =>
      newKeyRow(master, { tenantId, purpose, version: version + 1, state: 'next', createdAt: now }),
    );
  const columns = (['tenantId', 'id', 'purpose', 'version', 'wrappedKey'] as const).map((name) =>
    rows.map((row) => row[name]),
  );
  await callWithin(db, 'add_next_keys', ...columns, now);
}

/** The next keys are wrapped under `master`, so that a master key that is being replaced can never unwrap them. */
async function announce(tx: Tx, installation: Installation, inUse: Key, master: Key): Promise<void> {
  await changeKeysOfAllTenants(tx, installation, async (tenantIds) => {
    const keys = await callWithin<Tables['keys']>(tx.db, 'read_live_keys', tenantIds);
    if (master.id !== inUse.id) await rewrapKeys(tx, keys, inUse, master);
    await addNextKeys(tx, keys, master);
  });
  await beginEpoch(tx, { rotationPhase: 'announced', masterKeyId: master.id });
}

async function switchToNext(tx: Tx, installation: Installation): Promise<void> {
  await changeKeysOfAllTenants(tx, installation, (tenantIds) => callWithin(tx.db, 'switch_to_next_keys', tenantIds));
  await beginEpoch(tx, { rotationPhase: 'moving' });
}

async function retirePrevious(tx: Tx, installation: Installation): Promise<void> {
  await requireAgreeingClocks(tx);
  await audit(tx, { action: 'keys.rotation_finish', resource: installationResource(tx) });
  await changeKeysOfAllTenants(tx, installation, (tenantIds) =>
    callWithin(tx.db, 'retire_previous_keys', tenantIds, tx.now),
  );
  await beginEpoch(tx, { rotationPhase: 'idle' });
  tx.services.keyring.masters.files?.promote(installation.masterKeyId);
}

export const startRotation = operation({
  summary: 'Start to replace the wrap, index and column keys of every tenant. Running servers carry it out',
  permission: 'admin.installation:update',
  freshness: 'fresh-unless-token',
  input: z.strictObject({ newMasterKey: z.boolean().default(false).describe('Also move to the next master key.') }),
  output: z.object({
    started: z.boolean().describe('False if a rotation was already under way. Then nothing was changed.'),
    masterKeyId: z.guid(),
  }),
  run: (context, { newMasterKey }) =>
    transact(atInstallation(context), async (tx) => {
      const installation = await lockKeyChanges(tx);
      const { rotationPhase, masterKeyId } = installation;
      if (rotationPhase !== 'idle') return { started: false, masterKeyId };
      const inUse = tx.services.keyring.master(masterKeyId);
      // In case the last rotation was finished by a server that does not use the key files.
      tx.services.keyring.masters.files?.promote(masterKeyId);
      const master = newMasterKey ? await requireNextMasterKey(tx, masterKeyId) : inUse;
      await audit(tx, { action: 'keys.rotation_start', resource: installationResource(tx), facts: { newMasterKey } });
      if (newMasterKey) await recordMasterChange(tx, inUse, master);
      await announce(tx, installation, inUse, master);
      return { started: true, masterKeyId: master.id };
    }),
});

/** Completes the rotation that is in progress, if any. Several processes may do so at the same time. */
export async function finishRotation(outer: Context, watcher: RotationWatcher = {}): Promise<void> {
  const { onWaiting = () => {}, onProgress = () => {}, stop } = watcher;
  const context = atInstallation(outer);
  for (;;) {
    const { rotationPhase, keyEpochId } = await transact(context, readInstallation);
    if (rotationPhase === 'idle') return;
    await waitForOpenTransactions(context, onWaiting, stop);
    if (rotationPhase === 'moving') {
      await moveRows(context, onProgress, stop);
      // A transaction may have read a row before it moved, and not have decrypted it yet.
      await waitForOpenTransactions(context, onWaiting, stop);
    }
    await transact(context, async (tx) => {
      // A failover since the last count may have undone some moves. None can happen within this transaction.
      if (rotationPhase === 'moving' && (await findBacklogs(tx)).length > 0) return;
      const installation = await lockKeyChanges(tx);
      if (installation.keyEpochId !== keyEpochId) return;
      await (rotationPhase === 'moving' ? retirePrevious(tx, installation) : switchToNext(tx, installation));
    });
  }
}

export const rotationJob = (services: Services): Job => ({
  name: 'resume a key rotation',
  everySeconds: 5,
  onlyIf: subscribe(services, 'rotation'),
  run: (stop) =>
    finishRotation(systemContext(services), { stop }).catch((error: unknown) => {
      if (!stop.aborted) throw error;
    }),
});

export const jobs = (services: Services): Job[] => [rotationJob(services), masterKeyReportJob(services)];
