import { refusalOf } from '../../../access/requirement.js';
import { reviewLinks, revokeAnyLink } from '../../../sharing/links/manage.js';
import { redirect } from '../../reply.js';
import { onAdmin, type Route, type Visit } from '../../route.js';
import { Panel, Table, Time } from '../kit/components.js';
import { Shell } from '../kit/layouts.js';
import { form, page, type Shown } from '../kit/page.js';
import { kindNames, linkColumns, Revoke } from '../links/columns.js';

const expiryIn = ({ url }: Visit): 'any' | 'never' => (url.searchParams.get('expiry') === 'any' ? 'any' : 'never');

async function show(visit: Visit): Promise<Shown> {
  const { context, url, root } = visit;
  const expiry = expiryIn(visit);
  const { items, next } = await reviewLinks(context, { expiry, cursor: url.searchParams.get('cursor') ?? undefined });
  const mayRevoke = !refusalOf(context, { permission: revokeAnyLink.permission, freshness: 'any' });
  const isAll = expiry === 'any';
  return (
    <Shell title="Links" lead="View links and upload portals work without an account. Revoke those that nobody needs.">
      <Panel
        title={isAll ? 'All links' : 'Links that never expire'}
        action={
          <>
            <a href={`${root}/links?expiry=${isAll ? 'never' : 'any'}`}>{isAll ? 'Only without expiry' : 'Show all'}</a>
            {next && <a href={`${root}/links?expiry=${expiry}&cursor=${next}`}>Next page</a>}
          </>
        }
      >
        <Table
          rows={items}
          empty={isAll ? 'Nobody has shared a record by link.' : 'Every link has an expiry.'}
          columns={{
            Link: ({ kind, collection, recordId }) => (
              <span title={recordId}>
                {kindNames[kind]}
                <br />
                <small>{`${collection} ${recordId.slice(0, 8)}`}</small>
              </span>
            ),
            Made: ({ createdAt, madeBy: { userId, tokenId } }) => (
              <span title={tokenId ?? userId ?? undefined}>
                <Time at={createdAt} />
                <br />
                <small>
                  {tokenId ? `Token ${tokenId.slice(0, 8)}` : userId ? `User ${userId.slice(0, 8)}` : 'Operator'}
                </small>
              </span>
            ),
            ...linkColumns,
            Actions: (link) => mayRevoke && <Revoke action={`/links/revoke?expiry=${expiry}`} link={link} />,
          }}
        />
      </Panel>
    </Shell>
  );
}

const placed = { listeners: onAdmin, rate: 'api' } as const;

export const linkReviewPages: Route[] = [
  page(reviewLinks, { ...placed, at: 'GET /links', show }),
  form(revokeAnyLink, {
    ...placed,
    at: 'POST /links/revoke',
    async submit(visit, { linkId = '' }) {
      await revokeAnyLink(visit.context, { id: linkId });
      return redirect(`${visit.root}/links?expiry=${expiryIn(visit)}`);
    },
    again: show,
  }),
];
