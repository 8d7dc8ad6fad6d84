import { Option } from 'commander';
import type { CommandSpec } from '../../kernel/commands/command.js';
import { createLanguages } from '../../platform/messages/languages.js';
import { fallbacksOf } from '../../platform/messages/locale.js';
import { englishMessages } from './english.js';
import { readMessageFolder } from './folder.js';

const exportMessages: CommandSpec<{ missing?: string }> = {
  name: 'messages export',
  summary: 'Print the English messages as a file for translators, and check the files in languages.folder.',
  options: [new Option('--missing <language>', 'Only the messages that this language lacks, such as de.')],
  async run({ missing }, cli) {
    const { languages } = await cli.config();
    const warnings: string[] = [];
    const own = readMessageFolder(languages.folder, (warning) => warnings.push(warning));
    const locale = createLanguages('en', own).choose([missing]);
    const isTranslated = (key: string): boolean =>
      fallbacksOf(missing?.toLowerCase() ?? '').includes(locale.find(key)?.tag.toLowerCase() ?? 'none');
    const data = Object.fromEntries(Object.entries(englishMessages()).filter(([key]) => !isTranslated(key)));
    return { data, text: JSON.stringify(data, null, 2), note: warnings.join('\n') || undefined };
  },
};

export const commands: CommandSpec[] = [exportMessages];
