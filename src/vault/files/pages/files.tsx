import { Badge, EmptyState, Panel, Table, Time } from '../../../web/pages/components.js';
import { formatSize } from '../../../web/pages/format.js';
import { Confirm } from '../../../web/pages/forms.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import type { RequestContext } from '../../../web/route.js';
import { acceptsCredential } from '../../collections/credentials.js';
import { classPermissions, hasAnyPermission } from '../../collections/permissions.js';
import { recordFromPath } from '../../records/pages/record-link.js';
import { type CollectionView, mayDo, recordPagePath } from '../../records/pages/routing.js';
import type { RecordView } from '../../records/schemas.js';
import { messages } from '../messages.js';
import { listFiles } from '../operations.js';
import type { FileView } from '../schemas.js';
import { Uploader } from './uploader.js';

/** Returns undefined if the caller may not see the record's files. */
export async function listVisibleFiles(
  request: RequestContext,
  { name, approval }: CollectionView,
  record: RecordView,
): Promise<FileView[] | undefined> {
  if (approval || !hasAnyPermission(request.context.caller, classPermissions(name, 'document'), record))
    return undefined;
  return (await listFiles(request.context, recordFromPath(request))).items;
}

interface FilesProps {
  request: RequestContext;
  collection: CollectionView;
  record: RecordView;
  files: FileView[] | undefined;
}

export function Files({ request, collection, record, files }: FilesProps): Markup {
  const t = useTranslator(messages);
  const [api, isOpen] = [`/v1${recordPagePath(record)}`, record.state === 'open'];
  const bundle = files && (
    <a class="button plain" href={`${request.root}${api}/evidence`}>
      {t('list.evidence')}
    </a>
  );
  return (
    <Panel title={t('list.title')} action={bundle}>
      {files ? (
        <Table
          rows={files}
          empty={t('list.empty')}
          columns={{
            [t('list.name')]: ({ id, name, submittedBy, requestedDocument }) => (
              <div>
                <a href={`${request.root}${api}/files/${id}`} dir="auto">
                  {name}
                </a>{' '}
                {submittedBy.kind === 'link' && <Badge>{t('list.fromPortal')}</Badge>}
                {requestedDocument && (
                  <div class="muted">{t.rich('list.sentAs', { document: <bdi>{requestedDocument}</bdi> })}</div>
                )}
              </div>
            ),
            [t('list.size')]: ({ size }) => <span class="whole">{formatSize(size)}</span>,
            [t('list.added')]: ({ submittedAt }) => <Time at={submittedAt} />,
            Actions: ({ id }) =>
              isOpen &&
              mayDo(request, 'delete', record) && (
                <Confirm
                  action={`${recordPagePath(record)}/delete-file`}
                  hidden={{ fileId: id }}
                  label={t('delete.label')}
                  confirm={t('delete.confirm')}
                >
                  {t('delete.warning')}
                </Confirm>
              ),
          }}
        />
      ) : (
        <EmptyState>{collection.approval ? t('list.needsApproval') : t('list.withheld')}</EmptyState>
      )}
      {isOpen &&
        mayDo(request, 'update', record) &&
        acceptsCredential(collection, 'upload', request.context.caller) && (
          <Uploader to={`${api}/files`} label={t('upload.label')} reloads={files !== undefined} />
        )}
    </Panel>
  );
}
