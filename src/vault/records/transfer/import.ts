import { createHash } from 'node:crypto';
import { z } from 'zod';
import { findOrCreateGroups, groupName } from '../../../access/groups/store.js';
import { type Context, type Tx, transact } from '../../../kernel/context.js';
import { uuid } from '../../../kernel/inputs.js';
import { operation } from '../../../kernel/operation.js';
import type { Collection } from '../../../kernel/policy/collections.js';
import { blindIndex } from '../../../platform/crypto/blind-index.js';
import { uuidOf } from '../../../platform/crypto/envelope.js';
import { OperatorError } from '../../../platform/operator-error.js';
import { Problem } from '../../../platform/problem.js';
import { maxBatchLength, requireRowLimit } from '../../../platform/tables/table-row.js';
import { fileBytes, openText, type TextSource, UnreadableFile } from '../../../platform/tables/text-source.js';
import { lockPolicyShared, requireCollection } from '../../collections/collections.js';
import { canOwn } from '../admin.js';
import { messages } from '../messages.js';
import { inCollection } from '../schemas.js';
import { insertMissingRecords, requireEnvironments } from '../write.js';
import { type FileOptions, type InvalidLine, type RecordLine, readRecordFile } from './record-file.js';

const batchSize = 500;
const maxErrorsListed = 20;

const input = inCollection.extend({
  path: z.string(),
  encoding: z.string().optional(),
  ignoreColumn: z.array(z.string()).optional(),
  decimalComma: z.boolean().optional(),
  dateOrder: z.enum(['dmy', 'mdy']).optional(),
  ownerId: uuid.optional().describe('For rows that name no owner.'),
  group: groupName.optional().describe('For rows that name no group.'),
  dryRun: z.boolean().default(false),
  progress: z.custom<(rows: number) => (rowsDone: number) => void>().optional(),
});

type Input = z.output<typeof input>;

/** Reads the file to its end, so that one bad row stops the import before anything is written. */
async function validateFile(
  source: TextSource,
  collection: Collection,
  options: FileOptions,
): Promise<{ rows: number; digest: string; environments: string[] }> {
  const [digest, ids, environments] = [createHash('sha256'), new Set<string>(), new Set<string>()];
  const errors: InvalidLine[] = [];
  let [rows, invalidRows] = [0, 0];
  for await (const row of readRecordFile(source, collection, options)) {
    requireRowLimit(++rows);
    let error = 'error' in row ? row.error : undefined;
    if ('values' in row) {
      const { line: _, values, ...metadata } = row;
      digest.update(JSON.stringify([metadata, ...values]));
      if (row.record_environment) environments.add(row.record_environment);
      if (row.record_id && ids.size === ids.add(row.record_id).size) error = 'record_id: is in an earlier row too';
    }
    if (error && ++invalidRows <= maxErrorsListed) errors.push({ line: row.line, error });
  }
  if (invalidRows === 0) return { rows, digest: digest.digest('hex'), environments: [...environments] };
  const listed = errors.map(({ line, error }) => `\n  line ${line}: ${error}`).join('');
  throw new UnreadableFile(`has errors in ${invalidRows} of its ${rows} rows:${listed}\nFix them and run this again`);
}

/** A row gets the same id in every run, so an interrupted import can be repeated without creating duplicates. */
function deriveRecordId({ services, tenantId }: Tx, collection: Collection, origin: string): string {
  const id = uuidOf(blindIndex(services.keyring.stable, 'imported record', tenantId, collection.id, origin));
  return `${id.slice(0, 14)}4${id.slice(15, 19)}8${id.slice(20)}`;
}

type Batch = (RecordLine & { origin: string })[];

async function storeBatch(tx: Tx, validated: Collection, batch: Batch, defaults: Input): Promise<number> {
  await lockPolicyShared(tx);
  const collection = await requireCollection(tx, validated.name);
  if (JSON.stringify(collection) !== JSON.stringify(validated)) {
    throw new OperatorError(`The collection ${validated.name} changed during the import. Run it again to continue.`);
  }
  const groupOf = (row: RecordLine): string | undefined => row.record_group ?? defaults.group;
  const groups = await findOrCreateGroups(
    tx,
    batch.flatMap((row) => groupOf(row) ?? []),
  );
  // An export may be imported into another collection. Its ids are then taken, so new ones are derived.
  const inOtherCollections = await tx.db
    .selectFrom('records')
    .select('id')
    .where(({ eb, fn }) => eb('id', '=', fn.any(eb.val(batch.flatMap(({ record_id }) => record_id ?? [])))))
    .where('collectionId', '<>', collection.id)
    .execute();
  const taken = new Set(inOtherCollections.map(({ id }) => id));
  const drafts = batch.map((row) => ({
    id:
      row.record_id && !taken.has(row.record_id)
        ? row.record_id
        : deriveRecordId(tx, collection, row.record_id ?? row.origin),
    ownerId: row.record_owner ?? defaults.ownerId ?? null,
    groupId: groups.find(({ name }) => name === groupOf(row))?.id ?? null,
    environment: row.record_environment ?? null,
    closedAt: row.record_closed_at ? new Date(row.record_closed_at) : null,
    values: row.values,
  }));
  return (await insertMissingRecords(tx, collection, drafts)).length;
}

const report = z.object({ rows: z.int(), created: z.int(), isEncodingGuessed: z.boolean() });

async function importFile(context: Context, options: Input): Promise<z.output<typeof report>> {
  const collection = await transact(context, async (tx) => {
    if (options.ownerId && !(await canOwn(tx, options.ownerId))) {
      throw new Problem('invalid_input', { detail: messages('error.importOwner') });
    }
    return requireCollection(tx, options.collection);
  });
  const source = await openText(await fileBytes(options.path), options.encoding);
  const { rows, digest, environments } = await validateFile(source, collection, options);
  await transact(context, (tx) => requireEnvironments(tx, environments));
  const result = { rows, created: 0, isEncodingGuessed: source.isGuessed };
  if (options.dryRun) return result;

  const onProgress = options.progress?.(rows);
  const batch: Batch = [];
  let [done, length] = [0, 0];
  for await (const row of readRecordFile(source, collection, options)) {
    if ('error' in row || done === rows) throw new OperatorError(`${options.path} changed during the import.`);
    batch.push({ ...row, origin: `${digest} ${++done}` });
    length += JSON.stringify([...row.values]).length;
    if (batch.length < batchSize && length < maxBatchLength && done < rows) continue;
    length = 0;
    result.created += await transact(context, (tx) => storeBatch(tx, collection, batch, options));
    batch.length = 0;
    onProgress?.(done);
  }
  if (done < rows) throw new OperatorError(`${options.path} changed during the import.`);
  return result;
}

export const importRecords = operation({
  summary: 'Import the records of a CSV or JSON Lines file',
  permission: 'operator',
  freshness: 'any',
  input,
  output: report,
  run: (context, options) =>
    importFile(context, options).catch((error: unknown) => {
      if (!(error instanceof UnreadableFile)) throw error;
      throw new OperatorError(`${options.path} ${error.message}. Nothing was imported.`);
    }),
});
