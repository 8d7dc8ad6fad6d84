import { whoAmI } from '../../../identity/me.js';
import { answerOffer, listOwnOffers } from '../../../identity/memberships/own-offers.js';
import { listOwnTenants, switchTenant } from '../../../identity/memberships/own-tenants.js';
import { redirect } from '../../reply.js';
import { onBoth, type Route, type Visit } from '../../route.js';
import { Badge, Panel, Table, Time } from '../kit/components.js';
import { Button, Form } from '../kit/forms.js';
import { Shell } from '../kit/layouts.js';
import { form, page, type Shown } from '../kit/page.js';
import type { Markup } from '../kit/scene.js';

const own = { listeners: onBoth, rate: 'api' } as const;

function Answer({ tenant, accept }: { tenant: string; accept: boolean }): Markup {
  return (
    <Form action="/your-tenants/answer" hidden={{ tenant, accept: String(accept) }}>
      <Button tone={accept ? 'primary' : 'plain'}>{accept ? 'Join' : 'Decline'}</Button>
    </Form>
  );
}

function Switch({ tenant, state, current }: Awaited<ReturnType<typeof listOwnTenants>>['items'][number]): Markup {
  if (current) return <Badge tone="success">You are here</Badge>;
  if (state !== 'active') return <Badge tone="warning">{state}</Badge>;
  return (
    <Form action="/your-tenants/switch" hidden={{ tenant }}>
      <Button tone="plain">Switch</Button>
    </Form>
  );
}

async function ownTenants({ context }: Visit): Promise<Shown> {
  const { id } = await whoAmI(context, {});
  const tenants = await listOwnTenants(context, {});
  const offers = await listOwnOffers(context, {});
  return (
    <Shell title="Your tenants">
      <Panel
        title="Memberships"
        lead="You work in one tenant at a time. Switching applies to every tab of this browser."
      >
        <Table
          rows={tenants.items}
          empty="You are in no tenant."
          columns={{
            Tenant: ({ tenant }) => tenant,
            Roles: ({ roles }) => roles.join(', ') || 'None',
            Actions: (membership) => <Switch {...membership} />,
          }}
        />
      </Panel>
      <Panel
        title="Offers"
        lead={
          <>
            To be offered a place in another tenant, give its admin your account id, <code>{id}</code>. Joining shows
            that tenant your name and email address.
          </>
        }
      >
        <Table
          rows={offers.items}
          empty="No tenant is waiting for your answer."
          columns={{
            Tenant: ({ tenant }) => tenant,
            Roles: ({ roles }) => roles.join(', ') || 'None',
            'Open until': ({ expiresAt }) => <Time at={expiresAt} />,
            Actions: ({ tenant }) => (
              <>
                <Answer tenant={tenant} accept /> <Answer tenant={tenant} accept={false} />
              </>
            ),
          }}
        />
      </Panel>
    </Shell>
  );
}

export const ownTenantRoutes: Route[] = [
  page(listOwnTenants, { ...own, at: 'GET /your-tenants', show: ownTenants }),
  form(switchTenant, {
    ...own,
    at: 'POST /your-tenants/switch',
    async submit({ context, root }, { tenant = '' }) {
      await switchTenant(context, { tenant });
      return redirect(`${root}/your-tenants`);
    },
    again: ownTenants,
  }),
  form(answerOffer, {
    ...own,
    at: 'POST /your-tenants/answer',
    async submit({ context, root }, { tenant = '', accept }) {
      await answerOffer(context, { tenant, accept: accept === 'true' });
      return redirect(`${root}/your-tenants`);
    },
    again: ownTenants,
  }),
];
