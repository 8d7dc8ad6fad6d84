import { z } from 'zod';
import { audit } from '../../kernel/audit-log/append.js';
import { type Tx, transact } from '../../kernel/context.js';
import { operation } from '../../kernel/operation.js';
import { invalidField } from '../../platform/input-errors.js';
import { Problem } from '../../platform/problem.js';
import { fileName } from '../../vault/files/names.js';
import { fileView } from '../../vault/files/schemas.js';
import { type Content, storeFile } from '../../vault/files/store-file.js';
import { freeFileSlots } from '../../vault/files/stored.js';
import type { StoredRecord } from '../../vault/records/stored.js';
import { type AuthorisedLink, byToken, type LinkBearer, withLinkBearer } from './authenticate.js';
import { messages } from './messages.js';
import { hasExpired, linkEvent } from './stored.js';

/** Everything that a portal's user can see. It has no data of the record, and no names of uploaded files. */
const portalView = z.object({
  state: z.enum(['open', 'submitted']),
  message: z.string(),
  items: z.array(z.object({ label: z.string(), optional: z.boolean(), received: z.int() })),
  maxFiles: z.int().describe('In all, and no more than the record has room for.'),
  maxBytes: z.int().describe('Of each file.'),
  types: z.array(z.string()).nullable().describe('The media types that are taken, or null for any.'),
  expiresAt: z.date().nullable(),
});

export type PortalView = z.output<typeof portalView>;

const isMissing = ({ optional, received }: PortalView['items'][number]): boolean => !optional && received === 0;

async function loadActivePortal(tx: Tx, bearer: LinkBearer, lock = false): Promise<AuthorisedLink> {
  const link = await bearer.link(tx, lock);
  if (hasExpired(tx, link) || (link.record.closedAt && !link.submittedAt)) throw new Problem('portal_expired');
  return link;
}

async function describePortal(tx: Tx, link: AuthorisedLink): Promise<PortalView> {
  const { message, items } = link.terms;
  const { maxBytes, types = null } = link.record.collection.files;
  const files = await tx.db.selectFrom('portalFiles').select('item').where('linkId', '=', link.id).execute();
  const maxFiles = Math.min(link.terms.maxFiles, files.length + (await freeFileSlots(tx, link.record)));
  return {
    ...{ message, maxFiles, maxBytes, types },
    state: link.submittedAt ? 'submitted' : 'open',
    items: items.map((requested, index) => ({
      ...requested,
      received: files.filter(({ item }) => item === index).length,
    })),
    expiresAt: link.endsAt,
  };
}

export const openPortal = operation({
  summary: 'See what an upload portal asks for',
  permission: 'anyone',
  freshness: 'any',
  input: byToken,
  output: portalView,
  run: (context, { token }) =>
    withLinkBearer(context, { kind: 'upload', token }, (bearer) =>
      transact(bearer.context, async (tx) => {
        const link = await loadActivePortal(tx, bearer);
        await audit(tx, { ...linkEvent('link.open', link), actor: bearer.actor });
        return describePortal(tx, link);
      }),
    ),
});

async function lockPortalForUpload(
  tx: Tx,
  bearer: LinkBearer,
  item: number,
): Promise<{ record: StoredRecord; label: string }> {
  const link = await loadActivePortal(tx, bearer, true);
  if (link.submittedAt) throw new Problem('portal_submitted');
  const { items, maxFiles } = await describePortal(tx, link);
  const requested = items[item];
  if (!requested) throw invalidField('item', 'invalid_value', messages('input.unknownItem', { count: items.length }));
  // Uploads cannot be removed, so one slot stays reserved for each required item that has no file yet.
  const takenSlots = items.reduce((sum, one) => sum + (isMissing(one) ? 1 : one.received), 0);
  if (isMissing(requested) || takenSlots < maxFiles) return { record: link.record, label: requested.label };
  throw new Problem('too_many_files', { detail: messages('error.tooManyFiles', { max: maxFiles }) });
}

export const portalItem = z.coerce.number().int().min(0).default(0).describe('Its index in `items`, from 0.');

export const uploadToPortal = operation({
  summary: 'Send a file through an upload portal',
  permission: 'anyone',
  freshness: 'any',
  input: byToken.extend({ item: portalItem, name: fileName, content: z.custom<Content>() }),
  output: fileView.pick({ name: true, type: true, size: true, sha256: true }),
  run: (context, { token, item, name, content }) =>
    withLinkBearer(context, { kind: 'upload', token }, async (bearer) => {
      const { label } = await transact(bearer.context, (tx) => lockPortalForUpload(tx, bearer, item));
      return storeFile(bearer.context, {
        name,
        content,
        requestedDocument: label,
        actor: bearer.actor,
        authorise: async (tx) => (await lockPortalForUpload(tx, bearer, item)).record,
        async onStored({ db, tenantId }, fileId) {
          await db.insertInto('portalFiles').values({ tenantId, fileId, linkId: bearer.actor.id, item }).execute();
        },
      });
    }),
});

export const submitPortal = operation({
  summary: 'Say that everything has been sent, which ends uploads. Repeating it changes nothing',
  permission: 'anyone',
  freshness: 'any',
  input: byToken,
  output: portalView,
  run: (context, { token }) =>
    withLinkBearer(context, { kind: 'upload', token }, (bearer) =>
      transact(bearer.context, async (tx): Promise<PortalView> => {
        const link = await loadActivePortal(tx, bearer, true);
        const portal = await describePortal(tx, link);
        if (link.submittedAt) return portal;
        if (portal.items.some(isMissing)) throw new Problem('portal_incomplete');
        await tx.db.updateTable('shareLinks').set({ submittedAt: tx.now }).where('id', '=', link.id).execute();
        const files = portal.items.reduce((sum, { received }) => sum + received, 0);
        await audit(tx, { ...linkEvent('link.submit', link, { files }), actor: bearer.actor });
        return { ...portal, state: 'submitted' };
      }),
    ),
});
