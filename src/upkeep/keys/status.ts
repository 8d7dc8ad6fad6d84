import { z } from 'zod';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { nothing } from '../../kernel/inputs.js';
import { operation } from '../../kernel/operation.js';
import { keyPurposes, keyStates, rotationPhases } from '../../platform/db/tables.js';
import { atInstallation, readInstallation } from './key-change.js';
import { findBacklogs, totalRows } from './move-rows.js';

const keySchema = z.object({
  purpose: z.enum(keyPurposes),
  version: z.int(),
  state: z.enum(keyStates).describe('A `retired` key has been destroyed. All others are still needed.'),
  createdAt: z.date(),
  retiredAt: z.date().nullable(),
});

const statusSchema = z.object({
  masterKeyId: z.guid(),
  formerMasterKeys: z.array(
    z.object({ id: z.guid(), replacedAt: z.date(), needed: z.boolean().describe('By a recorded backup.') }),
  ),
  backups: z.array(z.object({ id: z.uuid(), createdAt: z.date(), masterKeyId: z.guid() })),
  rotation: z.object({
    phase: z.enum(rotationPhases),
    rowsLeft: z.int().nullable().describe('Under an old key, in all tenants. Counted only while rows are moving.'),
  }),
  installationKeys: z.array(keySchema),
  tenantKeys: z.array(keySchema),
});

export type KeyStatus = z.output<typeof statusSchema>;

const listKeys = ({ db }: Tx): Promise<KeyStatus['tenantKeys']> =>
  db
    .selectFrom('keys')
    .select(['purpose', 'version', 'state', 'createdAt', 'retiredAt'])
    .orderBy('purpose')
    .orderBy('version')
    .execute();

async function readStatus(context: Context): Promise<KeyStatus> {
  const { rotationPhase: phase, ...shared } = await transact(atInstallation(context), async (tx) => {
    const { masterKeyId, rotationPhase } = await readInstallation(tx);
    const backups = await tx.db.selectFrom('backups').selectAll().orderBy('createdAt').execute();
    const former = await tx.db.selectFrom('formerMasterKeys').selectAll().orderBy('replacedAt').execute();
    const isNeeded = (id: string): boolean => backups.some((backup) => backup.masterKeyId === id);
    return {
      masterKeyId,
      rotationPhase,
      formerMasterKeys: former.map((key) => ({ ...key, needed: isNeeded(key.id) })),
      backups,
      installationKeys: (await listKeys(tx)).filter(({ purpose }) => purpose !== 'column'),
    };
  });
  const rowsLeft = phase === 'moving' ? totalRows(await transact(atInstallation(context), findBacklogs)) : null;
  return { ...shared, rotation: { phase, rowsLeft }, tenantKeys: await transact(context, listKeys) };
}

export const keyStatus = operation({
  summary: 'See how far a rotation is, which keys are still needed, and which master key each backup needs',
  permission: 'admin.installation:read',
  freshness: 'any',
  input: nothing,
  output: statusSchema,
  run: readStatus,
});
