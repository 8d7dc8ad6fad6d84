import { Option } from 'commander';
import { createToken } from '../../identity/tokens/machine-tokens.js';
import { type CommandSpec, required, tenantOption } from '../command.js';
import { asOperator } from '../operator.js';

export const tokenCreate: CommandSpec<{ name: string; role: string; tenant: string; admin?: boolean }> = {
  name: 'token create',
  summary: 'Create a token for a program, and print it alone. It cannot be shown again.',
  options: [
    required('--name <name>', 'What the token is for.'),
    required('--role <role>', 'The role that it acts with.'),
    tenantOption,
    new Option('--admin', 'Make it for the admin listener, in place of the public one.'),
  ],
  async run(input) {
    const { name, role, admin } = input;
    const listener = admin ? 'admin' : 'public';
    const created = await asOperator(input, (context) => createToken(context, { name, role, listener }));
    return { data: created, text: created.token };
  },
};
