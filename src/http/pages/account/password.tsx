import { changePassword } from '../../../identity/passwords/change.js';
import { browserCookie } from '../../cookies.js';
import { onBoth, type Route } from '../../route.js';
import { Panel } from '../kit/components.js';
import { KnownUsername, NewPasswordField, PasswordField } from '../kit/credential-fields.js';
import { Button, Form } from '../kit/forms.js';
import { Shell } from '../kit/layouts.js';
import { form, page } from '../kit/page.js';
import type { Markup } from '../kit/scene.js';
import { backToAccount } from './overview.js';

function passwordPage(): Markup {
  return (
    <Shell title="Your account">
      <Panel title="Change password" lead="This also ends your other sessions.">
        <Form action="/account/password">
          <KnownUsername />
          <PasswordField name="currentPassword" label="Current password" autofocus />
          <NewPasswordField name="newPassword" />
          <Button>Change password</Button>
        </Form>
      </Panel>
    </Shell>
  );
}

export const passwordRoutes: Route[] = [
  page(
    { permission: changePassword.permission, freshness: 'any' },
    { listeners: onBoth, at: 'GET /account/password', rate: 'none', show: passwordPage },
  ),
  form(changePassword, {
    listeners: onBoth,
    at: 'POST /account/password',
    rate: 'sign-in',
    async submit(visit, { currentPassword = '', newPassword = '' }) {
      const { browserMarks } = await changePassword(visit.context, { currentPassword, newPassword });
      return { ...backToAccount(visit, 'password'), cookies: [browserCookie(visit, browserMarks)] };
    },
    again: passwordPage,
  }),
];
