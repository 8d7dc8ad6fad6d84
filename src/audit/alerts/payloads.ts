import type { Mail } from '../../kernel/outbox/mail.js';
import { type Message, verbatim } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import type { Event } from '../log/range.js';
import { messages } from './messages.js';

export interface Alert extends Event {
  /** The host name of the installation, and the tenant whose log it is. */
  site: string;
  log: string;
}

function headline({ site, severity, action, outcome }: Alert): Message {
  return messages('mail.subject', {
    severity: messages(`severity.${severity}`),
    action,
    outcome: messages(`outcome.${outcome}`),
    site,
  });
}

function bodyLines({ log, position, time, actor, resource, facts }: Alert): Message[] {
  return [
    messages('mail.log', { log, position }),
    messages('mail.time', { time }),
    messages('mail.actor', { kind: actor.kind, id: actor.id ?? messages('mail.unknownActor') }),
    messages('mail.resource', { type: resource.type, id: resource.id ?? '' }),
    ...Object.entries(facts).map(([name, value]) => verbatim(`${name}: ${JSON.stringify(value)}`)),
  ];
}

export const webhookPayload = (data: Alert): string =>
  JSON.stringify({ type: data.action, timestamp: data.time, data });

/** Slack reads what is in angle brackets as a link or a mention. */
export function slackPayload(alert: Alert): string {
  const text = [headline(alert), ...bodyLines(alert)].map((line) => formatMessage(line).trimEnd()).join('\n');
  return JSON.stringify({
    text: text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
    mrkdwn: false,
  });
}

export const alertMail = (alert: Alert): Pick<Mail, 'topic' | 'subject' | 'paragraphs'> => ({
  topic: 'alert',
  subject: headline(alert),
  paragraphs: [...bodyLines(alert), messages('mail.footer')],
});
