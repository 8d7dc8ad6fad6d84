import { existsSync } from 'node:fs';
import { mkdir, rename, rm, stat } from 'node:fs/promises';
import { z } from 'zod';
import { transact } from '../../kernel/context.js';
import { encryptedColumnsOf } from '../../kernel/feature.js';
import { operation } from '../../kernel/operation.js';
import type { Services } from '../../kernel/services.js';
import { isDiskFull } from '../../platform/disk-full.js';
import { flushFolder } from '../../platform/flush-folder.js';
import { OperatorError } from '../../platform/operator-error.js';
import { findPartials, newPartialPath, removePartials } from '../../platform/partial-files.js';
import { fileStoreOf } from '../../vault/files/store/configured.js';
import { recordBackup } from '../keys/backups.js';
import { atInstallation } from '../keys/key-change.js';
import type { Frame } from './frames.js';
import { withLogins } from './logins.js';
import { wholeObject } from './objects.js';
import { type Header, partPath, writePart } from './part.js';
import { type Snapshot, withSnapshot } from './snapshot.js';

const parts = ['keys', 'data'] as const;

interface Copied {
  masterKeyId: string;
  objects: number;
  missingObjects: number;
}

type PartialPaths = Record<Header['part'], string>;

async function writePartials(services: Services, snapshot: Snapshot, partials: PartialPaths): Promise<Copied> {
  const { masterKeyId, schemaVersion } = snapshot;
  const copied = { masterKeyId, objects: 0, missingObjects: 0 };

  async function* frames(part: Header['part']): AsyncGenerator<Frame> {
    yield* snapshot.tables(part, encryptedColumnsOf(services.features));
    if (part === 'keys') return;
    for await (const id of snapshot.objectIds()) {
      let isFound = false;
      for await (const bytes of (await fileStoreOf(services)).read(id, wholeObject)) {
        if (!isFound) yield { kind: 'object', id };
        isFound = true;
        yield { kind: 'bytes', bytes };
      }
      copied[isFound ? 'objects' : 'missingObjects']++;
    }
  }

  const { installationId, keyring, clock } = services;
  const header = { installationId, masterKeyId, schemaVersion, createdAt: clock().toISOString() };
  // Taken once, because a change of the master key may finish meanwhile.
  const master = keyring.master(masterKeyId);
  for (const part of parts) await writePart(partials[part], master, { part, ...header }, frames(part));
  return copied;
}

/** Refuses a folder that holds a backup, and removes what a killed backup has left. Only one backup runs at a time. */
async function prepareFolder(directory: string): Promise<void> {
  const [keys, data] = [partPath(directory, 'keys'), partPath(directory, 'data')];
  // The keys are renamed first. Without unfinished data beside them, they are a backup's keys that someone has kept.
  const isUnfinished = (await findPartials(data)).length > 0;
  if (existsSync(data) || (existsSync(keys) && !isUnfinished)) {
    throw new OperatorError(`${directory} already holds a backup, or part of one. Name a new folder.`);
  }
  await rm(keys, { force: true });
  for (const path of [keys, data]) {
    await removePartials(path);
    // Release 0.1.0 used this name.
    await rm(`${path}.partial`, { force: true });
  }
}

async function writeBackup(services: Services, directory: string): Promise<Copied> {
  await mkdir(directory, { recursive: true, mode: 0o700 });
  const partials = {
    keys: newPartialPath(partPath(directory, 'keys')),
    data: newPartialPath(partPath(directory, 'data')),
  };
  async function write(snapshot: Snapshot): Promise<Copied> {
    await prepareFolder(directory);
    return writePartials(services, snapshot, partials);
  }
  async function finish(): Promise<void> {
    for (const part of parts) await rename(partials[part], partPath(directory, part));
    await flushFolder(directory);
  }
  try {
    return await withLogins(services.config, ({ owner, runtime }) => withSnapshot(owner ?? runtime, write, finish));
  } finally {
    for (const part of parts) await rm(partials[part], { force: true });
  }
}

export const createBackup = operation({
  summary: 'Write a consistent, encrypted copy of the database and the file store to a folder',
  permission: 'operator',
  freshness: 'any',
  input: z.strictObject({ directory: z.string().min(1) }),
  output: z.object({ id: z.uuid(), masterKeyId: z.guid(), bytes: z.int(), objects: z.int(), missingObjects: z.int() }),
  async run(context, { directory }) {
    const copied = await writeBackup(context.services, directory).catch((cause: NodeJS.ErrnoException) => {
      const isFull = cause.syscall !== undefined && isDiskFull(cause);
      if (cause.path === undefined && !isFull) throw cause;
      const advice = isFull ? 'The disk is full. Free some space, or name another folder.' : 'Name another folder.';
      throw new OperatorError(`Cannot write the backup to ${directory} (${cause.code}). ${advice}`);
    });
    const { id } = await transact(atInstallation(context), (tx) => recordBackup(tx, copied.masterKeyId));
    const files = await Promise.all(parts.map((part) => stat(partPath(directory, part))));
    return { id, ...copied, bytes: files.reduce((total, { size }) => total + size, 0) };
  },
});
