import { noteBackup } from '../../vault/keys/backups.js';
import type { CommandSpec } from '../command.js';
import { asOperator } from '../operator.js';

export const keysRecordBackup: CommandSpec<object> = {
  name: 'keys record-backup',
  summary: 'Note that you have just made a backup with your own tools, and which master key it needs.',
  async run(input) {
    const backup = await asOperator(input, (context) => noteBackup(context, {}));
    return { data: backup, text: `Backup ${backup.id} is recorded. It needs the master key ${backup.masterKeyId}.` };
  },
};
