import { z } from 'zod';
import { crossCheck, type Report, textCheck } from './checks.js';
import { count } from './values.js';

function findSmtpUrlError(text: string): string | undefined {
  const url = URL.parse(text);
  const isBare = url?.hostname && ['', '/'].includes(url.pathname) && !url.search && !url.hash;
  return isBare && /^smtps?:$/.test(url.protocol) && !/%(?![\da-f]{2})/i.test(text)
    ? undefined
    : 'must look like smtp://USER:PASSWORD@HOST:587 or smtps://HOST:465, with the login percent-encoded';
}

const settings = z.strictObject({
  url: z
    .string()
    .check(textCheck(findSmtpUrlError))
    .optional()
    .describe('The SMTP server, as smtp://USER:PASSWORD@HOST:587 or smtps://…. Without it no mail is sent.')
    .meta({ secret: true }),
  from: z
    .string()
    .trim()
    .regex(/^([^\r\n<>]*<[^\s<>@]+@[^\s<>@]+>|[^\s<>@]+@[^\s<>@]+)$/, 'must look like Example <no-reply@example.com>')
    .optional()
    .describe('The sender. Required with `mail.url`.')
    .meta({ example: 'Example <no-reply@example.com>' }),
  templates: z
    .string()
    .min(1)
    .optional()
    .describe('A folder of templates, such as `default.html`, that replace the built-in layout.')
    .meta({ example: 'mail-templates' }),
  allowPlaintext: z
    .boolean()
    .default(false)
    .describe('Send without TLS to a server that is not on loopback and offers no STARTTLS.'),
  timeoutSeconds: z.int().min(1).max(300).default(30).describe('The longest that one attempt to send may take.'),
  perAddressPerHour: count.default(10).describe('Messages of one kind that one address is sent.'),
});

export type MailSettings = z.output<typeof settings>;

function checkSender({ url, from }: MailSettings, report: Report): void {
  if (url !== undefined && from === undefined) report(['url'], 'needs mail.from as well, the address of the sender');
}

export const mailSchema = settings.check(crossCheck<MailSettings>([], checkSender));
