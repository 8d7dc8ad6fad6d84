import { readTenantName } from '../../access/tenants/tenants.js';
import { addressedToAnyone } from '../../identity/accounts/language.js';
import { type Context, type Tx, transact } from '../../kernel/context.js';
import { hasMail, mayReceive, siteName, translateMail } from '../../kernel/outbox/mail.js';
import type { Delivery, DeliveryChannel, Failure } from '../../kernel/outbox/outbox.js';
import { classifySmtpError, sendOverSmtp } from '../../kernel/outbox/smtp.js';
import { postWebhook } from '../../kernel/outbox/webhook.js';
import type { Services } from '../../kernel/services.js';
import type { Event } from '../log/range.js';
import { type Alert, alertMail, slackPayload, webhookPayload } from './payloads.js';
import { decryptRule, type Rule } from './rule.js';

export const alertChannel = 'alert';

/** The failure code of mail that is only delayed by its mailbox's rate limit. */
export const mailDelayed = 'mail_allowance';

export interface QueuedAlert {
  ruleId: string;
  event: Event;
}

/** Read at each attempt, so that fixing a rule's destination also fixes the alerts that are already queued. */
async function currentRule(tx: Tx, id: string): Promise<(Rule & { log: string }) | undefined> {
  const row = await tx.db.selectFrom('alertRules').selectAll().where('id', '=', id).executeTakeFirst();
  return row && { ...(await decryptRule(tx, row)), log: await readTenantName(tx) };
}

/** When a mailbox's rate limit is reached, an alert is retried later. Other mail is dropped in that case. */
async function sendByMail(
  context: Context,
  to: string,
  alert: Alert,
  delivery: Delivery,
): Promise<Failure | undefined> {
  const { services, tenantId } = context;
  if (!hasMail(services)) return { code: 'no_mail_server', permanent: false };
  // Limited for each tenant and severity, so that neither another tenant nor many warnings can delay a critical alert.
  const topic = `alert ${tenantId} ${alert.severity}`;
  if (!(await transact(context, (tx) => mayReceive(tx, { to, topic })))) return { code: mailDelayed, permanent: false };
  const recipient = await transact(context, (tx) => addressedToAnyone(tx, to));
  const rendered = await services.renderMail(translateMail(services, { ...recipient, ...alertMail(alert) }, alert.log));
  return sendOverSmtp(services.config.mail, { ...rendered, to }, delivery).then(() => undefined, classifySmtpError);
}

export function alertDeliveryChannel(services: Services): DeliveryChannel {
  const { outbound, mail } = services.config;
  return {
    channel: alertChannel,
    timeoutSeconds: Math.max(outbound.timeoutSeconds, mail.timeoutSeconds),
    hasTenantReceivers: true,
    async deliver(context, delivery) {
      const { ruleId, event }: QueuedAlert = JSON.parse(delivery.payload);
      const rule = await transact(context, (tx) => currentRule(tx, ruleId));
      if (!rule) return { code: 'rule_deleted', permanent: true };
      const { destination, secret, log } = rule;
      const alert = { ...event, site: siteName(services), log };
      if (destination.type === 'mail') return sendByMail(context, destination.to, alert, delivery);
      const payload = destination.type === 'slack' ? slackPayload(alert) : webhookPayload(alert);
      return postWebhook(services, { url: destination.url, secret }, { ...delivery, payload });
    },
  };
}
