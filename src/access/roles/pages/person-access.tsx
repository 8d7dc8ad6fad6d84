import type { z } from 'zod';
import { getUser } from '../../../identity/accounts/directory.js';
import { roleOptions } from '../../../identity/accounts/pages/person-parts.js';
import { Problem } from '../../../platform/problem.js';
import { Allowed } from '../../../web/pages/allowed.js';
import { Select } from '../../../web/pages/choices.js';
import { Badge, Notice, Panel, Table } from '../../../web/pages/components.js';
import { Link } from '../../../web/pages/console-components.js';
import { EndDateField } from '../../../web/pages/end-date-field.js';
import { timeOr } from '../../../web/pages/facts.js';
import { Button, Confirm, Form } from '../../../web/pages/forms.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../../web/pages/translate.js';
import type { RequestContext } from '../../../web/route.js';
import { getEffectiveAccess } from '../effective-access.js';
import { messages } from '../messages.js';
import { grantRole, withdrawRole } from '../role-grants.js';

type Access = z.output<typeof getEffectiveAccess.output>;
type Provenance = Omit<Access['grants'][number], 'role'>;

async function describeGranter({ context, locale }: RequestContext, id: string): Promise<string> {
  const t = translatorFor({ locale }, messages);
  if (id === 'operator') return t('granter.operator');
  try {
    const { name, email } = await getUser(context, { id });
    return name || email;
  } catch (error) {
    if (error instanceof Problem && error.status < 500) return t('granter.unknown', { id });
    throw error;
  }
}

function Rights({ rights, readOnly }: Access): Markup {
  const t = useTranslator(messages);
  return (
    <Panel title={t('rights.title')} lead={t('rights.lead')}>
      {readOnly && (
        <div>
          <Notice>{t('rights.readOnly')}</Notice>
        </div>
      )}
      <Table
        rows={rights}
        empty={t('rights.empty')}
        columns={{
          [t('rights.permission')]: ({ pattern }) => <code>{pattern}</code>,
          [t('rights.scope')]: ({ scope }) => t(`scope.${scope}`),
          [t('rights.role')]: ({ role, listedBy }) =>
            listedBy === role ? role : t('rights.inherited', { role, listedBy }),
        }}
      />
    </Panel>
  );
}

/** A person's roles, groups and rights, with where each came from. */
export async function accessPanels(request: RequestContext, id: string): Promise<{ held: Markup; rights: Markup }> {
  const t = translatorFor(request, messages);
  const access = await getEffectiveAccess(request.context, { id });
  const roles = await roleOptions(request);
  const granters = new Map<string | null, string>();
  for (const { grantedBy } of [...access.grants, ...access.groups]) {
    if (grantedBy && !granters.has(grantedBy)) granters.set(grantedBy, await describeGranter(request, grantedBy));
  }
  const provenance = {
    [t('grants.source')]: ({ source, grantedBy }: Provenance) =>
      grantedBy ? t('grants.sourceAndGranter', { source, granter: granters.get(grantedBy) ?? grantedBy }) : source,
    [t('grants.until')]: ({ expiresAt, inForce }: Provenance) =>
      inForce ? timeOr(expiresAt, t('grants.noEnd')) : <Badge>{t('grants.inactive')}</Badge>,
  };
  const held = (
    <>
      <Panel title={t('grants.title')}>
        <Table
          rows={access.grants}
          empty={t('grants.empty')}
          columns={{
            [t('grants.role')]: ({ role }) =>
              Object.hasOwn(roles, role) ? <Link to={`/roles/${role}`}>{role}</Link> : role,
            ...provenance,
            Actions: ({ role }) => (
              <Allowed to={withdrawRole}>
                <Confirm
                  action={`/people/${id}/roles/withdraw`}
                  hidden={{ withdrawn: role }}
                  label={t('withdraw.label')}
                  confirm={t('withdraw.confirm', { role })}
                >
                  {t('withdraw.warning')}
                </Confirm>
              </Allowed>
            ),
          }}
        />
        <Allowed to={grantRole}>
          <Form action={`/people/${id}/roles`}>
            <Select name="role" label={t('grants.role')} options={{ '': t('grant.choose'), ...roles }} />
            <EndDateField label={t('grant.endsOn')} />
            <Button tone="plain">{t('grant.submit')}</Button>
          </Form>
        </Allowed>
      </Panel>
      <Panel title={t('memberships.title')}>
        <Table
          rows={access.groups}
          empty={t('memberships.empty')}
          columns={{
            [t('memberships.group')]: ({ id, name, lead }) => (
              <span>
                <Link to={`/groups/${id}`}>{name}</Link> {lead && <Badge>{t('memberships.isLead')}</Badge>}
              </span>
            ),
            ...provenance,
          }}
        />
      </Panel>
    </>
  );
  return { held, rights: <Rights {...access} /> };
}
