import { CopyButton, Notice, Time } from '../../../web/pages/components.js';
import { EndDateField } from '../../../web/pages/end-date-field.js';
import { oneOf, splitWords, trimOrUndefined } from '../../../web/pages/form-values.js';
import { Button, Field, Form } from '../../../web/pages/forms.js';
import { Card } from '../../../web/pages/layouts.js';
import { type Fields, type Markup, usePage } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { messages } from '../messages.js';
import type { IssuedToken } from '../schemas.js';

// Shared by a user's own token pages and the admin console.

export function Secret({ name, token, overlapEndsAt, kind }: IssuedToken): Markup {
  const t = useTranslator(messages);
  return (
    <Card title={t('secret.title')} lead={name}>
      <Notice tone="warning">{t(kind === 'personal' ? 'secret.personalWarning' : 'secret.warning')}</Notice>
      <p>
        <code class="block">{token}</code>
      </p>
      {overlapEndsAt && <p class="muted">{t.rich('secret.overlap', { time: <Time at={overlapEndsAt} /> })}</p>}
      <CopyButton text={token}>{t('secret.copy')}</CopyButton>
      <a class="button" href={`${usePage().root}/tokens`}>
        {t('secret.saved')}
      </a>
    </Card>
  );
}

export function SettingsFields(): Markup {
  const t = useTranslator(messages);
  return (
    <>
      <EndDateField label={t('create.expires')} />
      <Field name="permissions" label={t('create.permissions')} hint={t('create.permissionsHint')} optional />
      <Field name="networks" label={t('create.networks')} hint={t('create.networksHint')} optional />
    </>
  );
}

interface SettingsInput {
  name: string;
  expiresAt: string | undefined;
  permissions: string[] | undefined;
  networks: string[] | undefined;
}

export const parseSettings = ({ name = '', expiresAt, permissions, networks }: Fields): SettingsInput => ({
  name,
  expiresAt: trimOrUndefined(expiresAt),
  permissions: splitWords(permissions),
  networks: splitWords(networks),
});

export function RotateForm({ id }: { id: string }): Markup {
  const t = useTranslator(messages);
  return (
    <Form action={`/tokens/${id}/rotate`}>
      <Field name="hours" label={t('rotate.overlap')} type="number" min={0} max={720} value="0" />
      <Button tone="plain">{t('rotate.label')}</Button>
    </Form>
  );
}

export const parseOverlap = ({ hours = '0' }: Fields): { overlapSeconds: number } => ({
  overlapSeconds: Number(hours) * 3600,
});

export function SuspendedNotice(): Markup {
  const t = useTranslator(messages);
  return <Notice tone="warning">{t('token.suspended')}</Notice>;
}

export function StateForm({ id, isActive }: { id: string; isActive: boolean }): Markup {
  const t = useTranslator(messages);
  return (
    <Form action={`/tokens/${id}/state`} hidden={{ state: isActive ? 'deactivated' : 'active' }}>
      <Button tone="plain">{isActive ? t('deactivate.label') : t('reactivate.label')}</Button>
    </Form>
  );
}

export const parseState = ({ state }: Fields): 'active' | 'deactivated' => oneOf(['active', 'deactivated'], state);
