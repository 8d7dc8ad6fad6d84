import { Problem } from '../../../base/problem.js';
import { listOwnFactors, renameFactor } from '../../../identity/factors/own-factors.js';
import { removeFactor } from '../../../identity/factors/remove.js';
import { onBoth, type Route, type Visit } from '../../route.js';
import { Panel } from '../kit/components.js';
import { Button, Confirm, Field, Form } from '../kit/forms.js';
import { Shell } from '../kit/layouts.js';
import { form, page, type Shown } from '../kit/page.js';
import { backToAccount } from './overview.js';

async function show({ context, params }: Visit): Promise<Shown> {
  const { items } = await listOwnFactors(context, {});
  const factor = items.find(({ id }) => id === params.id);
  if (!factor) throw new Problem('not_found');
  const path = `/account/factors/${factor.id}`;
  return (
    <Shell title={factor.name} lead={factor.rpId && `This passkey works on ${factor.rpId}.`}>
      <Panel title="Rename">
        <Form action={path}>
          <Field name="name" label="Name" value={factor.name} maxlength={100} autocomplete="off" />
          <Button>Save</Button>
        </Form>
      </Panel>
      <Panel
        title="Remove"
        lead="If it was lost or stolen, also end your other sessions."
        action={
          <Confirm action={`${path}/remove`} label="Remove this factor" confirm="Remove it">
            {items.length > 1 ? 'It will stop working at once.' : 'It is your last, so your recovery codes go with it.'}
          </Confirm>
        }
      />
    </Shell>
  );
}

const own = { listeners: onBoth, rate: 'api' } as const;

export const factorRoutes: Route[] = [
  page(listOwnFactors, { ...own, at: 'GET /account/factors/:id', show }),
  form(renameFactor, {
    ...own,
    at: 'POST /account/factors/:id',
    async submit(visit, { name = '' }) {
      await renameFactor(visit.context, { id: visit.params.id ?? '', name });
      return backToAccount(visit, 'renamed');
    },
    again: show,
  }),
  form(removeFactor, {
    ...own,
    at: 'POST /account/factors/:id/remove',
    async submit(visit) {
      await removeFactor(visit.context, { id: visit.params.id ?? '' });
      return backToAccount(visit, 'removed');
    },
    again: show,
  }),
];
