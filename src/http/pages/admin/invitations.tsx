import { refusalOf } from '../../../access/requirement.js';
import { offersInvitations } from '../../../identity/self-service/availability.js';
import { createInvitation, listInvitations, revokeInvitation } from '../../../identity/self-service/invitations.js';
import { redirect } from '../../reply.js';
import { onAdmin, type Route, type Visit } from '../../route.js';
import { Notice, Panel, Table, Time } from '../kit/components.js';
import { Button, Confirm, Field, Form } from '../kit/forms.js';
import { Shell } from '../kit/layouts.js';
import { form, page, type Shown } from '../kit/page.js';
import type { Markup } from '../kit/scene.js';

const listOf = (typed = ''): string[] =>
  typed
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

function Invite(): Markup {
  return (
    <Panel title="Invite someone" lead="They are mailed a link that works once, for 7 days.">
      <Form action="/invitations">
        <Field name="email" label="Email address" inputmode="email" autocomplete="off" autocapitalize="none" />
        <Field name="roles" label="Roles" value="member" hint="Separated by commas." autocapitalize="none" />
        <Field name="groups" label="Groups" hint="Separated by commas. A new name makes a new group." optional />
        <Button>Send invitation</Button>
      </Form>
    </Panel>
  );
}

async function show({ context, services, url, root }: Visit): Promise<Shown> {
  const { items, next } = await listInvitations(context, { cursor: url.searchParams.get('cursor') ?? undefined });
  const mayInvite = !refusalOf(context, { permission: createInvitation.permission, freshness: 'any' });
  const isOn = offersInvitations(services.config);
  return (
    <Shell title="Invitations">
      {url.searchParams.has('sent') && <Notice tone="success">The invitation is on its way.</Notice>}
      {!isOn && (
        <Notice>
          Invitations are off. To turn them on, configure mail and set <code>registration.mode</code> to{' '}
          <code>invite</code>.
        </Notice>
      )}
      <Panel
        title="Waiting for an answer"
        action={next && <a href={`${root}/invitations?cursor=${next}`}>Next page</a>}
      >
        <Table
          rows={items}
          empty="No invitation is open."
          columns={{
            Address: ({ email }) => email,
            Roles: ({ roles }) => roles.join(', '),
            Groups: ({ groups }) => groups.join(', ') || 'None',
            Expires: ({ expiresAt }) => <Time at={expiresAt} />,
            Actions: ({ id }) =>
              mayInvite && (
                <Confirm action="/invitations/revoke" hidden={{ id }} label="Revoke" confirm="Revoke it">
                  The link will stop working.
                </Confirm>
              ),
          }}
        />
      </Panel>
      {isOn && mayInvite && <Invite />}
    </Shell>
  );
}

const placement = { listeners: onAdmin, rate: 'api' } as const;

export const invitationRoutes: Route[] = [
  page(listInvitations, { ...placement, at: 'GET /invitations', show }),
  form(createInvitation, {
    ...placement,
    at: 'POST /invitations',
    async submit({ context, root }, { email = '', roles, groups }) {
      await createInvitation(context, { email, roles: listOf(roles), groups: listOf(groups) });
      return redirect(`${root}/invitations?sent`);
    },
    again: show,
  }),
  form(revokeInvitation, {
    ...placement,
    at: 'POST /invitations/revoke',
    async submit({ context, root }, { id = '' }) {
      await revokeInvitation(context, { id });
      return redirect(`${root}/invitations`);
    },
    again: show,
  }),
];
