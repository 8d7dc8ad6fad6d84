import { Argument } from 'commander';
import { sendTestMail } from '../../identity/self-service/test-mail.js';
import type { CommandSpec } from '../command.js';
import { asOperator } from '../operator.js';

export const mailTest: CommandSpec<{ email: string }> = {
  name: 'mail test',
  summary: 'Send a test message now, and show what the mail server says.',
  arguments: [new Argument('<email>', 'Where to send it.')],
  async run(input) {
    await asOperator(input, (context) => sendTestMail(context, { email: input.email }));
    return { data: { accepted: true }, text: `The mail server accepted a message for ${input.email}.` };
  },
};
