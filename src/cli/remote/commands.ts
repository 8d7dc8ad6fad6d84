import type { CommandSpec } from '../command.js';
import { contactCommands } from './contacts.js';
import { grantCommands } from './grants.js';
import { keyCommands } from './keys.js';
import { streamCommands } from './streams.js';

export const endToEndCommands: CommandSpec[] = [
  ...keyCommands,
  ...contactCommands,
  ...streamCommands,
  ...grantCommands,
];
