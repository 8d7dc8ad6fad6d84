import { listRoles } from '../../../access/roles/manage.js';
import { isPermitted } from '../../../web/pages/allowed.js';
import { asOptions, type Options } from '../../../web/pages/choices.js';
import { Link } from '../../../web/pages/console-components.js';
import { NewPasswordField } from '../../../web/pages/credential-fields.js';
import { Field } from '../../../web/pages/forms.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import type { RequestContext } from '../../../web/route.js';
import { findUser, nameUsers, type User } from '../directory.js';
import { messages } from '../messages.js';

export function Person({ id, name, email }: Pick<User, 'id' | 'name' | 'email'>): Markup {
  return (
    <div>
      <Link to={`/people/${id}`}>
        <bdi>{name || email || id}</bdi>
      </Link>
      {name && <div class="muted">{email}</div>}
    </div>
  );
}

/** For another person's address, so autofill must not offer the admin's own. */
export function AddressField({
  name = 'email',
  label,
  ...rest
}: {
  name?: string;
  label?: string;
  hint?: string;
  optional?: boolean;
}): Markup {
  const t = useTranslator(messages);
  return (
    <Field
      name={name}
      label={label ?? t('fields.email')}
      {...rest}
      inputmode="email"
      autocomplete="off"
      autocapitalize="none"
      spellcheck={false}
    />
  );
}

export function NewAccountFields(): Markup {
  const t = useTranslator(messages);
  return (
    <>
      <AddressField />
      <Field name="name" label={t('fields.name')} autocomplete="off" optional />
      <NewPasswordField label={t('fields.firstPassword')} />
    </>
  );
}

export const idOfAddress = async ({ context }: RequestContext, email = ''): Promise<string> =>
  (await findUser(context, { email })).id;

/** What to call each of these accounts. It is empty for someone who may not read the list of people. */
export async function accountNames(request: RequestContext, ids: string[]): Promise<Partial<Record<string, string>>> {
  if (ids.length === 0 || !isPermitted(request, nameUsers)) return {};
  return (await nameUsers(request.context, { ids })).names;
}

/** Someone who may not list the roles is offered those that they hold. */
export async function roleOptions(request: RequestContext): Promise<Options> {
  const { context } = request;
  if (isPermitted(request, listRoles)) return asOptions((await listRoles(context, {})).items.map(({ name }) => name));
  return asOptions([...new Set(['member', ...('roles' in context.caller ? context.caller.roles : [])])]);
}
