import { readAuditKey } from '../../../access/audit-log.js';
import { refusalOf } from '../../../access/requirement.js';
import { whoAmI } from '../../../identity/me.js';
import { listUsers, type User } from '../../../identity/users/directory.js';
import { onAdmin, type Route, type Visit } from '../../route.js';
import { Badge, Panel, Table } from '../kit/components.js';
import { Shell } from '../kit/layouts.js';
import { page, type Shown } from '../kit/page.js';
import type { Markup } from '../kit/scene.js';
import { FinishSetup, isSettingUp } from '../setup.js';

function People({ items, next }: { items: User[]; next: string | null }): Markup {
  return (
    <Panel
      title="People"
      lead={
        <>
          {next && `These are ${items.length} of them. `}Add someone with <code>wardkeep user add</code>.
        </>
      }
    >
      <Table
        rows={items}
        empty="Nobody is here yet."
        columns={{
          Person: ({ name, email }) => (
            <div>
              {name}
              <div class="muted">{email}</div>
            </div>
          ),
          Roles: ({ roles }) => roles.join(', '),
          'Second factor': ({ hasFactor }) => (hasFactor ? 'Yes' : 'No'),
          State: ({ state, locked }) => (
            <Badge tone={state === 'active' && !locked ? 'success' : 'warning'}>{locked ? 'locked' : state}</Badge>
          ),
        }}
      />
    </Panel>
  );
}

async function show(visit: Visit): Promise<Shown> {
  const { context, services } = visit;
  const { tenant } = await whoAmI(context, {});
  const people = refusalOf(context, listUsers) ? undefined : await listUsers(context, { limit: 20 });
  const audit = refusalOf(context, readAuditKey) ? undefined : await readAuditKey(context, {});
  const { upstream } = services.config.gate;
  const app = services.urls.public;
  return (
    <Shell title="Overview" lead={`Tenant ${tenant}`}>
      <Panel
        title="Your app"
        lead={
          upstream ? (
            `${app} guards ${upstream}.`
          ) : (
            <>
              Put one behind Wardkeep with <code>wardkeep serve --upstream URL</code>.
            </>
          )
        }
        action={
          isSettingUp(visit) ? (
            <FinishSetup>Open the app</FinishSetup>
          ) : (
            <a class="button plain" href={app}>
              Open the app
            </a>
          )
        }
      />
      {people && <People {...people} />}
      {audit && (
        <Panel
          title="Audit log"
          lead={
            <>
              Check it with <code>wardkeep audit verify</code>. Keep this verifier key somewhere else: with it, anyone
              can check an export.
            </>
          }
        >
          <code class="block">{audit.key}</code>
        </Panel>
      )}
    </Shell>
  );
}

export const adminHome: Route = page(
  { permission: 'admin.console:read', freshness: 'any' },
  { listeners: onAdmin, at: 'GET /', rate: 'api', show },
);
