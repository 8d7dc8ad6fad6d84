import { randomBytes, randomUUID } from 'node:crypto';
import { actorOf, audit } from '../../kernel/audit-log/append.js';
import type { Actor } from '../../kernel/audit-log/leaf.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { refusalOf } from '../../kernel/requirement.js';
import type { Chunks } from '../../platform/bytes.js';
import { encryptSegments } from '../../platform/crypto/segments.js';
import { Problem } from '../../platform/problem.js';
import { secondsBetween } from '../../platform/time.js';
import { recordEvent, type StoredRecord } from '../records/stored.js';
import { inspectContent, type Measurements, requireAllowed } from './inspect.js';
import { messages } from './messages.js';
import { type FileView, fileCommitment, fileView } from './schemas.js';
import { withNewObject } from './store/objects.js';
import { freeFileSlots, insertFile } from './stored.js';

const recheckSeconds = 30;

export interface Content {
  chunks: Chunks;
  /** If the size is known in advance, a file that is too large is refused before it is read. */
  size?: number | undefined;
  /** Checks the sender's credential again, because it can expire or be revoked during an upload. */
  reidentify?(): Promise<Context>;
}

interface Submission {
  /** Already checked against `fileName`. */
  name: string;
  content: Content;
  requestedDocument?: string;
  /** Returns the locked record, or throws. Called before the upload, periodically during it, and at the commit. */
  authorise(tx: Tx): Promise<StoredRecord>;
  /** Who is audited as the submitter. Default: the caller. */
  actor?: Actor;
  /** For rows that must commit together with the file. */
  onStored?(tx: Tx, fileId: string): Promise<void>;
}

async function checkUpload(tx: Tx, { authorise }: Submission, known: Partial<Measurements>): Promise<StoredRecord> {
  const record = await authorise(tx);
  if (record.closedAt) throw new Problem('record_closed');
  if (record.collection.endToEnd) {
    throw new Problem('switched_off', {
      detail: messages('error.endToEnd'),
    });
  }
  const rules = record.collection.files;
  requireAllowed(rules, known);
  if ((await freeFileSlots(tx, record)) > 0) return record;
  throw new Problem('too_many_files', { detail: messages('error.tooMany', { max: rules.perRecord }) });
}

async function* withPeriodicCheck({ services }: Context, chunks: Chunks, check: () => Promise<void>): Chunks {
  let checkedAt = services.clock();
  for await (const chunk of chunks) {
    if (Math.abs(secondsBetween(checkedAt, services.clock())) >= recheckSeconds) {
      await check();
      checkedAt = services.clock();
    }
    yield chunk;
  }
}

/** The sender must still be signed in, and to the tenant in which the upload began. */
async function reauthenticate(initial: Context, content: Content): Promise<Context> {
  if (!content.reidentify) return initial;
  const sender = await content.reidentify();
  const refusal = refusalOf(sender, { permission: 'member', freshness: 'any' });
  if (refusal || sender.tenantId !== initial.tenantId) throw new Problem('unauthenticated');
  return sender;
}

/** Adds a file to a record. It uses short transactions, and holds no database connection while the content streams. */
export async function storeFile(context: Context, submission: Submission): Promise<FileView> {
  const { name, content, requestedDocument = null, actor = actorOf(context.caller) } = submission;
  const transactAsSender = async <Result>(work: (tx: Tx) => Promise<Result>): Promise<Result> =>
    transact(await reauthenticate(context, content), work);
  const { collection } = await transact(context, (tx) => checkUpload(tx, submission, { size: content.size }));

  return withNewObject(context, async ({ id, write, renew, keep }) => {
    const key = randomBytes(32);
    const incoming = withPeriodicCheck(context, content.chunks, () =>
      transactAsSender((tx) => checkUpload(tx, submission, {}).then(() => renew(tx))),
    );
    const inspected = inspectContent(incoming, collection.files);
    await write(encryptSegments({ bytes: key, tenantId: context.tenantId, objectId: id }, inspected.chunks));
    const measured = inspected.result();
    if (content.size !== undefined && measured.size !== content.size) {
      throw new Problem('upload_interrupted', {
        detail: messages('error.incomplete', { received: measured.size, expected: content.size }),
      });
    }

    return transactAsSender(async (tx) => {
      const record = await checkUpload(tx, submission, measured);
      const secrets = { key: key.toString('base64'), salt: randomBytes(32).toString('base64url') };
      const file = {
        id,
        name,
        requestedDocument,
        ...measured,
        ...secrets,
        submittedBy: actor,
        submittedAt: tx.now,
        entryId: randomUUID(),
      };
      await keep(tx, record.id);
      await insertFile(tx, record, file);
      await submission.onStored?.(tx, id);
      const event = recordEvent('file.add', record, { file: id, commitment: fileCommitment(file) });
      await audit(tx, { ...event, id: file.entryId, actor });
      return fileView.parse(file);
    });
  });
}
