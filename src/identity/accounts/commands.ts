import { Argument, Option } from 'commander';
import { personArgument } from '../../kernel/commands/arguments.js';
import { type CommandSpec, repeatable, required, tenantOption } from '../../kernel/commands/command.js';
import { listCommand, operationCommand } from '../../kernel/commands/operation-command.js';
import { readPasswordFromStdin } from '../../kernel/commands/password-input.js';
import { addUser } from './add.js';
import { findUser, listUsers } from './directory.js';
import { setUserLanguage } from './language.js';
import { setUserState, unlockUser } from './member-state.js';
import { issueRecoveryLink } from './recovery.js';
import { removeUser } from './remove.js';
import { type MemberState, memberStates } from './tables.js';

type InTenant = { email: string; tenant: string };

const accountArgument = new Argument('<email>', 'Whose account.');

const add: CommandSpec<InTenant & { name?: string; role?: string[] }> = {
  name: 'user add',
  summary: 'Add a person to a tenant. An account from another tenant joins with the password that it has.',
  arguments: [new Argument('<email>', 'The address that they sign in with.')],
  options: [
    new Option('--name <name>', 'Their name, as the app will see it.'),
    repeatable('--role <role>', 'A role to grant; may be repeated. Default: member.'),
    tenantOption,
    required('--password-stdin', 'Read the password from standard input.'),
  ],
  async run({ email, name, role: roles, tenant }, cli) {
    const password = await readPasswordFromStdin();
    const user = await cli.asOperator((context) => addUser(context, { email, name, roles, password }));
    return {
      data: user,
      text: `Added ${user.email} to the tenant ${tenant} as ${user.roles.join(', ')}.`,
      note: user.existed
        ? 'The account already existed in another tenant, and keeps its name and password.'
        : undefined,
    };
  },
};

const list = listCommand(listUsers, {
  name: 'user list',
  summary: 'List a tenant’s people.',
  options: [tenantOption],
  compare: (a, b) => a.email.localeCompare(b.email),
  columns: {
    EMAIL: ({ email }) => email,
    STATE: ({ state, locked }) => (locked ? `${state},locked` : state),
    ROLES: ({ roles }) => roles.join(','),
    FACTOR: ({ hasFactor }) => (hasFactor ? 'yes' : 'no'),
    NAME: ({ name }) => name,
  },
});

const recover = operationCommand(issueRecoveryLink, {
  name: 'user recover',
  summary: 'Print a one-time link for someone who has lost their password or second factor.',
  arguments: [accountArgument],
  input: ({ email }: { email: string }) => ({ email }),
  print: (link) => ({
    data: link,
    text: link.url,
    note: 'The link works once, for 30 minutes. Using it replaces the password and removes all factors and sessions.',
  }),
});

const unlock: CommandSpec<InTenant> = {
  name: 'user unlock',
  summary: 'Clear a person’s locks and failure counts.',
  arguments: [accountArgument],
  options: [tenantOption],
  run: (input, cli) =>
    cli.asOperator(async (context) => {
      const { id, email, locked } = await findUser(context, { email: input.email });
      await unlockUser(context, { id });
      return {
        data: { id, email, wasLocked: locked },
        text: locked ? `Unlocked ${email}.` : `${email} was not locked. Their failure counts are cleared.`,
      };
    }),
};

const setState = operationCommand(setUserState, {
  name: 'user set-state',
  summary: 'Set a person’s state in a tenant. Any state but active ends their sessions there at once.',
  arguments: [accountArgument, new Argument('<state>', 'The new state.').choices(memberStates)],
  options: [tenantOption],
  input: async ({ email, state }: InTenant & { state: MemberState }, context) => ({
    id: (await findUser(context, { email })).id,
    state,
  }),
  print: ({ email, state }, { tenant }) => `${email} is now ${state} in the tenant ${tenant}.`,
});

const setLanguage = operationCommand(setUserLanguage, {
  name: 'user set-language',
  summary: 'Set the language of a person’s pages and mail.',
  arguments: [accountArgument, new Argument('<language>', 'A language such as de, or auto to follow their browser.')],
  options: [tenantOption],
  input: async ({ email, language }: InTenant & { language: string }, context) => ({
    id: (await findUser(context, { email })).id,
    language: language === 'auto' ? null : language,
  }),
  print: ({ language }, { email }) => `The language of ${email} is now ${language ?? 'that of their browser'}.`,
});

const remove: CommandSpec<InTenant> = {
  name: 'user remove',
  summary: 'Remove a person from a tenant. An account that is in no other tenant is deleted.',
  arguments: [personArgument],
  options: [tenantOption],
  run: (input, cli) =>
    cli.asOperator(async (context) => {
      const { id, email } = await findUser(context, { email: input.email });
      await removeUser(context, { id });
      return { data: { id }, text: `Removed ${email} from the tenant ${input.tenant}.` };
    }),
};

export const commands: CommandSpec[] = [add, list, recover, unlock, setState, setLanguage, remove];
