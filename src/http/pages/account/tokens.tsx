import { Problem } from '../../../base/problem.js';
import {
  createOwnToken,
  listOwnTokens,
  revokeOwnToken,
  rotateOwnToken,
  setOwnTokenState,
} from '../../../identity/tokens/own-tokens.js';
import type { IssuedToken, ShownToken } from '../../../identity/tokens/terms.js';
import { redirect } from '../../reply.js';
import { onPublic, type Route, type Visit } from '../../route.js';
import { Badge, Notice, Panel, Table, Time } from '../kit/components.js';
import { Button, Confirm, Field, Form } from '../kit/forms.js';
import { Card, Shell } from '../kit/layouts.js';
import { form, page, type Shown } from '../kit/page.js';
import { type Markup, useScene } from '../kit/scene.js';

const tones = { active: 'success', deactivated: 'warning', expired: 'neutral' } as const;

const timeOr = (at: Date | null, otherwise: string): Markup | string => (at ? <Time at={at} /> : otherwise);

/** A list as people type it: with commas, spaces or both. */
const listIn = (text = ''): string[] | undefined => text.match(/[^\s,]+/g) ?? undefined;

async function overview({ context, root }: Visit): Promise<Shown> {
  const { items } = await listOwnTokens(context, {});
  return (
    <Shell title="Your tokens" lead="A token lets a script or a device act for you, without your password.">
      <Panel title="Tokens">
        <Table
          rows={items}
          empty="None yet."
          columns={{
            Name: ({ name }) => name,
            State: ({ state }) => <Badge tone={tones[state]}>{state}</Badge>,
            Expires: ({ expiresAt }) => timeOr(expiresAt, 'Never'),
            'Last used': ({ lastUsedAt }) => timeOr(lastUsedAt, 'Not yet'),
            Actions: ({ id, name }) => (
              <a class="button plain" href={`${root}/tokens/${id}`} aria-label={`Manage ${name}`}>
                Manage
              </a>
            ),
          }}
        />
      </Panel>
      <Panel title="New token" lead="It can never do more than you can.">
        <Form action="/tokens">
          <Field name="name" label="Name" maxlength={100} autocomplete="off" />
          <Field name="expiresAt" label="Expires on" type="date" optional />
          <Field name="permissions" label="Only these permissions" hint="Such as reports:read, files:create" optional />
          <Field name="networks" label="Only from these networks" hint="Such as 192.0.2.7, 10.0.0.0/8" optional />
          <Button>Create token</Button>
        </Form>
      </Panel>
    </Shell>
  );
}

function Secret({ name, token, overlapEndsAt }: IssuedToken): Markup {
  return (
    <Card title="Copy your token" lead={name}>
      <Notice tone="warning">It is not shown again. Whoever has it can act for you.</Notice>
      <p>
        <code class="block">{token}</code>
      </p>
      {overlapEndsAt && (
        <p class="muted">
          The old secret works until <Time at={overlapEndsAt} />.
        </p>
      )}
      <button type="button" class="button plain" data-copy={token} hidden>
        Copy the token
      </button>
      <a class="button" href={`${useScene().root}/tokens`}>
        I have saved it
      </a>
    </Card>
  );
}

function Changes({ id, state }: ShownToken): Markup {
  const isActive = state === 'active';
  return (
    <>
      <Panel title="Rotate" lead="Makes a new secret with the same terms.">
        <Form action={`/tokens/${id}/rotate`}>
          <Field
            name="hours"
            label="Hours for which the old secret still works"
            type="number"
            min={0}
            max={720}
            value="0"
          />
          <Button tone="plain">Rotate</Button>
        </Form>
      </Panel>
      <Panel
        title={isActive ? 'Deactivate' : 'Reactivate'}
        lead={isActive ? 'Stops it until you reactivate it.' : 'It is deactivated, and works nowhere.'}
        action={
          <Form action={`/tokens/${id}/state`} hidden={{ state: isActive ? 'deactivated' : 'active' }}>
            <Button tone="plain">{isActive ? 'Deactivate' : 'Reactivate'}</Button>
          </Form>
        }
      />
    </>
  );
}

async function details({ context, params }: Visit): Promise<Shown> {
  const token = (await listOwnTokens(context, {})).items.find(({ id }) => id === params.id);
  if (!token) throw new Problem('not_found');
  return (
    <Shell title={token.name}>
      <Panel title="Terms">
        <Table
          rows={[token]}
          empty=""
          columns={{
            'Begins with': ({ prefix }) => <code>{prefix}</code>,
            Permissions: ({ permissions }) => permissions?.join(', ') ?? 'All of yours',
            Networks: ({ networks }) => networks?.join(', ') ?? 'Any',
            Expires: ({ expiresAt }) => timeOr(expiresAt, 'Never'),
          }}
        />
      </Panel>
      {token.state !== 'expired' && <Changes {...token} />}
      <Panel
        title="Revoke"
        lead="Ends it for good."
        action={
          <Confirm action={`/tokens/${token.id}/revoke`} label="Revoke this token" confirm="Revoke it">
            Whatever uses it will stop working at once.
          </Confirm>
        }
      />
    </Shell>
  );
}

const own = { listeners: onPublic, rate: 'api' } as const;

export const tokenPages: Route[] = [
  page(listOwnTokens, { ...own, at: 'GET /tokens', show: overview }),
  page(listOwnTokens, { ...own, at: 'GET /tokens/:id', show: details }),
  form(createOwnToken, {
    ...own,
    at: 'POST /tokens',
    async submit({ context }, { name = '', expiresAt, permissions, networks }) {
      const terms = { expiresAt: expiresAt || null, permissions: listIn(permissions), networks: listIn(networks) };
      return <Secret {...(await createOwnToken(context, { name, ...terms }))} />;
    },
    again: overview,
  }),
  form(rotateOwnToken, {
    ...own,
    at: 'POST /tokens/:id/rotate',
    submit: async ({ context, params: { id = '' } }, { hours = '0' }) => (
      <Secret {...(await rotateOwnToken(context, { id, overlapSeconds: Number(hours) * 3600 }))} />
    ),
    again: details,
  }),
  form(setOwnTokenState, {
    ...own,
    at: 'POST /tokens/:id/state',
    async submit({ context, root, params: { id = '' } }, { state }) {
      await setOwnTokenState(context, { id, state: state === 'active' ? state : 'deactivated' });
      return redirect(`${root}/tokens`);
    },
  }),
  form(revokeOwnToken, {
    ...own,
    at: 'POST /tokens/:id/revoke',
    async submit({ context, root, params: { id = '' } }) {
      await revokeOwnToken(context, { id });
      return redirect(`${root}/tokens`);
    },
  }),
];
