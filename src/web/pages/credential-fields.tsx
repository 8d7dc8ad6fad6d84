import { messages } from '../messages.js';
import { Field } from './forms.js';
import { type Markup, usePage } from './page-state.js';
import { useTranslator } from './translate.js';

/** Not `type="email"`, with which browsers reject or rewrite internationalised addresses. */
export function EmailField({ autofocus }: { autofocus: boolean }): Markup {
  const t = useTranslator(messages);
  return (
    <Field
      name="email"
      label={t('field.email')}
      inputmode="email"
      autocomplete="username"
      autocapitalize="none"
      spellcheck={false}
      autofocus={autofocus}
    />
  );
}

/** Tells a password manager which account the form's password belongs to. */
export function KnownUsername(): Markup {
  const caller = usePage().request?.context.caller;
  return <input hidden autocomplete="username" value={caller?.kind === 'session' ? caller.profile().email : ''} />;
}

interface PasswordProps {
  name?: string;
  label?: string;
  autofocus?: boolean;
}

export function PasswordField({ name = 'password', label, autofocus }: PasswordProps): Markup {
  const t = useTranslator(messages);
  return (
    <Field
      type="password"
      autocomplete="current-password"
      label={label ?? t('field.password')}
      {...{ name, autofocus }}
    />
  );
}

export function NewPasswordField({ name = 'password', label, autofocus }: PasswordProps): Markup {
  const t = useTranslator(messages);
  const minLength = usePage().request?.services.config.passwords.minLength ?? 0;
  const hint = t('field.newPasswordHint', { minLength });
  return (
    <Field
      type="password"
      autocomplete="new-password"
      label={label ?? t('field.newPassword')}
      {...{ name, hint, autofocus }}
    />
  );
}

export function CodeField({ autofocus }: { autofocus: boolean }): Markup {
  const t = useTranslator(messages);
  return (
    <Field
      name="code"
      label={t('field.code')}
      class="digits"
      inputmode="numeric"
      autocomplete="one-time-code"
      autofocus={autofocus}
      secret
    />
  );
}

/** The browser script fills this from the URL's fragment and hides it. Without JavaScript, the token can be pasted. */
export function LinkTokenField({ label, hint }: { label: string; hint: string }): Markup {
  const { failure } = usePage();
  const isRefused = failure?.problem.code === 'invalid_link';
  const kept = isRefused ? undefined : failure?.fields.token;
  return (
    <div data-link-token={isRefused ? 'refused' : ''} hidden={Boolean(kept)}>
      <Field name="token" label={label} hint={hint} value={kept} autocomplete="off" spellcheck={false} secret />
    </div>
  );
}

export function MailedToken(): Markup {
  const t = useTranslator(messages);
  return <LinkTokenField label={t('field.token')} hint={t('field.tokenHint')} />;
}
