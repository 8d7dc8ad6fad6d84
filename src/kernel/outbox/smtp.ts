import type { Transporter } from 'nodemailer';
import type { MailSettings } from '../../platform/config/mail.js';
import { isLoopbackHost, withoutBrackets } from '../../platform/host-names.js';
import type { RenderedMail } from './mail-types.js';
import type { Failure } from './outbox.js';

async function transportFor({ url = '', allowPlaintext, timeoutSeconds }: MailSettings): Promise<Transporter> {
  const { createTransport } = await import('nodemailer');
  const { protocol, hostname, port, username, password } = new URL(url);
  const secure = protocol === 'smtps:';
  const onLoopback = isLoopbackHost(hostname);
  const timeout = timeoutSeconds * 1000;
  return createTransport({
    host: withoutBrackets(hostname),
    port: Number(port) || (secure ? 465 : 587),
    secure,
    // Mail contains links that give access to accounts, so an attacker must not be able to strip STARTTLS.
    requireTLS: !onLoopback && !allowPlaintext,
    // A local relay rarely has a certificate for "localhost", and loopback traffic does not leave the machine.
    ignoreTLS: onLoopback,
    auth: username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined,
    connectionTimeout: timeout,
    greetingTimeout: timeout,
    socketTimeout: timeout,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
}

/** Throws the server's or the network's error, which may contain the recipient's address. */
export async function sendOverSmtp(
  settings: MailSettings,
  { to, subject, text, html }: RenderedMail & { to: string },
  { id, signal }: { id: string; signal: AbortSignal },
): Promise<void> {
  const transport = await transportFor(settings);
  await transport.sendMail({
    from: settings.from,
    // As an object, the address is never parsed as a list.
    to: { name: '', address: to },
    subject,
    text,
    html,
    messageId: `<${id}@${settings.from?.replace(/^.*@|>$/g, '')}>`,
    headers: { 'Auto-Submitted': 'auto-generated' },
    signal,
  });
}

/** Connects and authenticates, without sending a message. */
export async function verifySmtpServer(settings: MailSettings): Promise<void> {
  const transport = await transportFor(settings);
  await transport.verify();
}

interface SmtpError {
  code: string;
  responseCode: number;
  command: string;
}

/** Only a rejected recipient or message is permanent. A wrong login or sender can be fixed before the next attempt. */
export function classifySmtpError(error: unknown): Failure {
  const { code = 'EUNKNOWN', responseCode = 0, command } = error as Partial<SmtpError>;
  return {
    code: responseCode ? `${code} ${responseCode}` : code,
    permanent: responseCode >= 500 && (command === 'RCPT TO' || command === 'DATA'),
  };
}
