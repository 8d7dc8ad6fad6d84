import { Argument } from 'commander';
import { revokeToken } from '../../identity/tokens/machine-tokens.js';
import { type CommandSpec, tenantOption } from '../command.js';
import { asOperator } from '../operator.js';

export const tokenRevoke: CommandSpec<{ id: string; tenant: string }> = {
  name: 'token revoke',
  summary: 'Revoke a token, at once and on every replica.',
  arguments: [new Argument('<id>', 'The token’s id, from `wardkeep token list`.')],
  options: [tenantOption],
  async run(input) {
    const id = input.id.trim();
    await asOperator(input, (context) => revokeToken(context, { id }));
    return { data: { id, revoked: true }, text: `Revoked the token ${id}.` };
  },
};
