import { defaultProductName } from '../../platform/config/brand.js';
import { blindIndex } from '../../platform/crypto/blind-index.js';
import { callWithin } from '../../platform/db/database.js';
import { defaultTenantName, systemTenantName } from '../../platform/ids.js';
import type { Message } from '../../platform/messages/catalogue.js';
import { formatMessage } from '../../platform/messages/format.js';
import { messages } from '../../platform/messages/messages.js';
import { secondsPerDay } from '../../platform/time.js';
import { isInTenant } from '../caller.js';
import type { Context, Tx } from '../context.js';
import type { ErasureHook } from '../feature.js';
import type { Services } from '../services.js';
import { plainText } from './mail-rendering.js';
import type { MailContent } from './mail-types.js';
import { type Delivery, type DeliveryChannel, enqueue, type Failure, readPayload } from './outbox.js';
import { classifySmtpError, sendOverSmtp } from './smtp.js';

/** A message before its language is chosen. */
export interface Mail {
  to: string;
  /** The kind of message, stored unencrypted. Each has its own rate limit, so that one cannot block another. */
  topic: string;
  /** The recipient's languages, best first. */
  languages?: readonly (string | null)[];
  subject: Message;
  paragraphs: readonly (Message | { link: string })[];
  /** How long to retry: the lifetime of the link or code in the message. Default: a day. */
  lifeSeconds?: number;
}

export const hasMail = ({ config }: Services): boolean => config.mail.url !== undefined;

/** The installation's name in mail. It always includes the host, because anyone could use the same name. */
export function siteName({ urls, config: { brand } }: Services): string {
  const { host } = new URL(urls.public);
  return brand.name === defaultProductName ? host : `${brand.name} (${host})`;
}

/** The two built-in tenants have names that would mean nothing to a reader, so the footer leaves them out. */
function footerFor(services: Services, tenant: string): Message {
  const site = siteName(services);
  const isBuiltIn = tenant === defaultTenantName || tenant === systemTenantName;
  return isBuiltIn ? messages('mail.footer', { site }) : messages('mail.tenantFooter', { site, tenant });
}

export function translateMail(services: Services, mail: Mail, tenant: string): MailContent {
  const locale = services.languages.choose(mail.languages ?? []);
  return {
    to: mail.to,
    topic: mail.topic,
    language: locale.tag,
    direction: locale.direction,
    productName: services.config.brand.name,
    tenant,
    subject: formatMessage(mail.subject, locale),
    paragraphs: mail.paragraphs.map((part) => ('link' in part ? part : { text: formatMessage(part, locale) })),
    footer: formatMessage(footerFor(services, tenant), locale),
  };
}

/** The languages of whoever made the current request, best first. */
export const requestLanguages = ({ caller, languages }: Context): string[] => [
  ...(caller.kind === 'session' && caller.language ? [caller.language] : []),
  ...(languages?.() ?? []),
];

/** The request counts only if it is the recipient's own: an admin's language says nothing about theirs. */
export function addressedTo(
  context: Context,
  { id, email, language }: { id: string; email: string; language: string | null },
): Pick<Mail, 'to' | 'languages'> {
  const isOwnRequest = !isInTenant(context.caller) || context.caller.accountId === id;
  return { to: email, languages: [language, ...(isOwnRequest ? requestLanguages(context) : [])] };
}

/** Counts one message against the mailbox's rate limit for its topic. */
export async function mayReceive({ db, services }: Tx, { to, topic }: Pick<Mail, 'to' | 'topic'>): Promise<boolean> {
  const perHour = services.config.mail.perAddressPerHour;
  // Most providers put ann+1@ and ann+2@ into one mailbox, and some a.nn@ too.
  const mailbox = to.replace(/\+[^@]*(?=@)|\.(?=.*@)/g, '');
  const counter = blindIndex(services.keyring.stable, 'mail counter', topic, mailbox);
  const costMicroseconds = Math.ceil(3_600_000_000 / perHour);
  const [spent] = await callWithin<{ granted: number }>(
    db,
    'spend_allowance',
    counter,
    null, // The database reads its own clock.
    costMicroseconds,
    perHour,
    1,
  );
  return spent?.granted === 1;
}

/**
 * Queues a message in the transaction. Returns false without a mail server, or if the address is over its rate limit.
 */
export async function queueMail(tx: Tx, mail: Mail): Promise<boolean> {
  // An account that an identity provider created may have no address.
  if (!hasMail(tx.services) || mail.to === '' || !(await mayReceive(tx, mail))) return false;
  const { to, topic, lifeSeconds = secondsPerDay } = mail;
  const tenant = await tx.db
    .selectFrom('tenants')
    .select('name')
    .where('id', '=', tx.tenantId)
    .executeTakeFirstOrThrow();
  const content = translateMail(tx.services, mail, tenant.name);
  const queued: QueuedMail = { to, subject: content.subject, text: plainText(content), content };
  await enqueue(tx, { channel: 'mail', topic, payload: JSON.stringify(queued), lifeSeconds });
  return true;
}

/** Replicas of release 0.1.0 neither write nor read `content`. */
interface QueuedMail {
  to: string;
  subject: string;
  text: string;
  content?: MailContent;
}

async function deliver(services: Services, delivery: Delivery): Promise<Failure | undefined> {
  const { to, content, ...plain }: QueuedMail = JSON.parse(delivery.payload);
  const rendered = content ? await services.renderMail(content) : plain;
  return sendOverSmtp(services.config.mail, { ...rendered, to }, delivery).then(() => undefined, classifySmtpError);
}

export function mailChannel(services: Services): DeliveryChannel {
  return {
    channel: 'mail',
    timeoutSeconds: services.config.mail.timeoutSeconds,
    deliver: (_, delivery) => deliver(services, delivery),
  };
}

/** The payload of a request for a link begins with the address. That of a message begins with its recipient. */
const isFor = (payload: string, address: string): boolean =>
  payload.split(' ')[0] === address || payload.startsWith(`{"to":${JSON.stringify(address)},`);

/** Recipients are not indexed, so each waiting delivery is decrypted. Finished deliveries have no payload. */
export async function mailWaitingFor(
  tx: Tx,
  address: string | undefined,
): Promise<{ id: string; topic: string; createdAt: Date }[]> {
  if (address === undefined) return [];
  const waiting = tx.db.selectFrom('outbox').select(['id', 'topic', 'createdAt']).where('state', '=', 'waiting');
  const found = [];
  for (const row of await waiting.execute()) if (isFor((await readPayload(tx, row.id)) ?? '', address)) found.push(row);
  return found;
}

export const onErasure: ErasureHook = async (tx, address) => {
  const waiting = await mailWaitingFor(tx, address);
  const dropped = { state: 'failed', payloadSealed: null, lastFailure: 'erased' } as const;
  for (const { id } of waiting) await tx.db.updateTable('outbox').set(dropped).where('id', '=', id).execute();
  return { queuedMail: waiting.length };
};
