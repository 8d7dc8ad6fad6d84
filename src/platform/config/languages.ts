import { z } from 'zod';

export const languagesSchema = z.strictObject({
  default: z
    .string()
    .trim()
    .min(1)
    .default('en')
    .describe('The language of pages and mail where neither the account nor the browser names one that is offered.'),
  folder: z
    .string()
    .min(1)
    .optional()
    .describe('A folder of files such as `de.json`, which add a language or replace messages.')
    .meta({ example: 'locales' }),
});
