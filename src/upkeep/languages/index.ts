// Lets an operator add a language or replace messages, from a folder of files. Start with folder.ts. The messages are
// chosen and formatted in platform/messages.
import type { Feature } from '../../kernel/feature.js';

export const languages = {
  commands: [{ name: 'messages', summary: 'Translate pages and mail.', load: () => import('./commands.js') }],
} satisfies Feature;
