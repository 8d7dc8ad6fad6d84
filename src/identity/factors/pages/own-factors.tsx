import { Problem } from '../../../platform/problem.js';
import { Panel } from '../../../web/pages/components.js';
import { Button, Confirm, Field, Form } from '../../../web/pages/forms.js';
import { Shell } from '../../../web/pages/layouts.js';
import { form, type PageResult, page } from '../../../web/pages/page.js';
import { translatorFor } from '../../../web/pages/translate.js';
import { onBoth, type RequestContext, type Route } from '../../../web/route.js';
import { backToAccount } from '../../accounts/pages/overview.js';
import { messages } from '../messages.js';
import { listOwnFactors, renameFactor, renewRecoveryCodes } from '../own-factors.js';
import { removeFactor } from '../remove.js';
import { factorName } from './factor-name.js';
import { RecoveryCodes } from './recovery-codes.js';

async function show(request: RequestContext): Promise<PageResult> {
  const { context, params } = request;
  const t = translatorFor(request, messages);
  const { items } = await listOwnFactors(context, {});
  const factor = items.find(({ id }) => id === params.id);
  if (!factor) throw new Problem('not_found');
  const path = `/account/factors/${factor.id}`;
  const name = factorName(factor, request.locale);
  return (
    <Shell title={name} lead={factor.rpId && t('manage.passkeyDomain', { domain: factor.rpId })}>
      <Panel title={t('manage.rename')}>
        <Form action={path}>
          <Field name="name" label={t('manage.name')} value={name} maxlength={100} autocomplete="off" />
          <Button>{t('manage.save')}</Button>
        </Form>
      </Panel>
      <Panel
        title={t('remove.title')}
        lead={t('remove.lead')}
        action={
          <Confirm action={`${path}/remove`} label={t('remove.label')} confirm={t('remove.confirm')}>
            {items.length > 1 ? t('remove.warning') : t('remove.warningLast')}
          </Confirm>
        }
      />
    </Shell>
  );
}

const own = { listeners: onBoth, rate: 'api' } as const;

export const routes: Route[] = [
  page(listOwnFactors, { ...own, at: 'GET /account/factors/:id', show }),
  form(renameFactor, {
    ...own,
    at: 'POST /account/factors/:id',
    async submit(request, { name = '' }) {
      await renameFactor(request.context, { id: request.params.id ?? '', name });
      return backToAccount(request, 'renamed');
    },
    again: show,
  }),
  form(removeFactor, {
    ...own,
    at: 'POST /account/factors/:id/remove',
    async submit(request) {
      await removeFactor(request.context, { id: request.params.id ?? '' });
      return backToAccount(request, 'removed');
    },
    again: show,
  }),
  form(renewRecoveryCodes, {
    ...own,
    at: 'POST /account/recovery-codes',
    async submit(request) {
      const t = translatorFor(request, messages);
      const { recoveryCodes } = await renewRecoveryCodes(request.context, {});
      return (
        <RecoveryCodes codes={recoveryCodes}>
          <a class="button" href={`${request.root}/account`}>
            {t('recoveryCodes.saved')}
          </a>
        </RecoveryCodes>
      );
    },
  }),
];
