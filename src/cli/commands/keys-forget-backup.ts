import { Argument } from 'commander';
import { forgetBackup } from '../../vault/keys/backups.js';
import type { CommandSpec } from '../command.js';
import { asOperator } from '../operator.js';

export const keysForgetBackup: CommandSpec<{ id: string }> = {
  name: 'keys forget-backup',
  summary: 'Note that a backup has been destroyed, so that it no longer counts as needing its master key.',
  arguments: [new Argument('<id>', 'As `keys status` shows it.')],
  async run(input) {
    await asOperator(input, (context) => forgetBackup(context, { id: input.id }));
    return { data: { id: input.id }, text: `Backup ${input.id} is no longer recorded.` };
  },
};
