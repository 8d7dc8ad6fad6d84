import { randomUUID } from 'node:crypto';
import { encrypt, type ValueLocation } from '../../platform/crypto/envelope.js';
import { decryptWithLiveKey } from '../../platform/crypto/tenant-keys.js';
import type { Tables } from '../../platform/db/tables.js';
import type { TenantId } from '../../platform/ids.js';
import type { Job } from '../../platform/jobs.js';
import { addSeconds, secondsPerDay, withDeadline } from '../../platform/time.js';
import { byEarlierClock, byLaterClock, readTime } from '../clocks.js';
import { type Context, systemContext, type Tx, tenantKeys, transact } from '../context.js';
import { subscribe, wakeAfterCommit } from '../due-work.js';
import type { Services } from '../services.js';
import { payloadField } from '../tables.js';

type Row = Tables['outbox'];

export interface Delivery {
  /** The same in every attempt, so that a receiver can detect duplicates. */
  id: string;
  payload: string;
  /** Aborts when the attempt times out, or the server stops. */
  signal: AbortSignal;
}

/** `code` is stored and logged unencrypted, so it must not contain text from the remote server. */
export interface Failure {
  code: string;
  permanent: boolean;
}

/** Sends one channel's deliveries, each at least once. No database connection is held meanwhile. */
export interface DeliveryChannel {
  channel: string;
  timeoutSeconds: number;
  /** For a channel whose receivers the tenants choose: each tenant can then run a delivery while others hang. */
  hasTenantReceivers?: boolean;
  deliver(context: Context, delivery: Delivery): Promise<Failure | undefined>;
}

const historySeconds = 7 * secondsPerDay;
const leaseMarginSeconds = 30;
/** Any tenant may use these. Above this number, only a tenant with no running delivery can start one. */
const sharedDeliveries = 4;
const maxDeliveriesToTenantReceivers = 64;

const retrySeconds = (attempts: number): number => Math.min(5 * 2 ** (attempts - 1), 1800);
const payloadLocation = ({ tenantId }: Context, rowId: string): ValueLocation => ({
  tenantId,
  rowId,
  field: payloadField,
});

/** Queues a delivery that is sent only if the transaction commits, and is retried for `lifeSeconds`. Returns its id. */
export async function enqueue(
  tx: Tx,
  { channel, topic, payload, lifeSeconds }: { channel: string; topic: string; payload: string; lifeSeconds: number },
): Promise<string> {
  const id = randomUUID();
  await tx.db
    .insertInto('outbox')
    .values({
      tenantId: tx.tenantId,
      id,
      channel,
      topic,
      payloadSealed: encrypt((await tenantKeys(tx)).wraps[0], payloadLocation(tx, id), payload),
      state: 'waiting',
      attempts: 0,
      createdAt: tx.now,
      dueAt: byEarlierClock(tx),
      giveUpAt: byLaterClock(tx, lifeSeconds),
      expiresAt: byLaterClock(tx, lifeSeconds + historySeconds),
    })
    .execute();
  wakeAfterCommit(tx, `deliver ${channel}`);
  return id;
}

/** Ends the pause before a delivery's next attempt. */
export async function retryNow(tx: Tx, channel: string, id: string): Promise<void> {
  await tx.db
    .updateTable('outbox')
    .set({ dueAt: byEarlierClock(tx) })
    .where('id', '=', id)
    .execute();
  wakeAfterCommit(tx, `deliver ${channel}`);
}

/**
 * Reads the row again, because a key rotation may have re-encrypted it. Undefined if another attempt has finished it.
 */
export async function readPayload(tx: Tx, id: string): Promise<string | undefined> {
  const row = await tx.db.selectFrom('outbox').select('payloadSealed').where('id', '=', id).executeTakeFirst();
  if (!row?.payloadSealed) return undefined;
  return decryptWithLiveKey((await tenantKeys(tx)).wraps, payloadLocation(tx, id), row.payloadSealed).toString();
}

/** Giving up destroys the payload, so both this server's clock and the database's must have passed the time. */
async function hasPassed(context: Context, time: Date): Promise<boolean> {
  if (time > context.services.clock()) return false;
  return time <= (await transact(context, (tx) => readTime(tx, byEarlierClock(tx))));
}

async function attempt(
  context: Context,
  channel: DeliveryChannel,
  row: Row,
  stop: AbortSignal,
): Promise<Failure | undefined> {
  const { id, payloadSealed, giveUpAt } = row;
  if (!payloadSealed || (await hasPassed(context, giveUpAt))) return { code: 'expired', permanent: true };
  try {
    return await withDeadline(channel.timeoutSeconds, stop, async (signal) => {
      const payload = await transact(context, (tx) => readPayload(tx, id));
      return payload === undefined ? undefined : channel.deliver(context, { id, payload, signal });
    });
  } catch (err) {
    context.services.log.error({ err, delivery: id }, 'a delivery could not be attempted');
    return { code: 'internal', permanent: false };
  }
}

async function recordResult(tx: Tx, { id, channel, topic, attempts, giveUpAt }: Row, failure?: Failure): Promise<void> {
  const dueAt = await readTime(tx, byEarlierClock(tx, retrySeconds(attempts)));
  const willRetry = failure !== undefined && !failure.permanent && dueAt < giveUpAt;
  await tx.db
    .updateTable('outbox')
    .set(willRetry ? { dueAt } : { state: failure ? 'failed' : 'delivered', payloadSealed: null })
    .set({ lastFailure: failure?.code ?? null })
    .where('id', '=', id)
    // An attempt whose lease has expired must not overwrite the result of a newer attempt.
    .where('attempts', '=', attempts)
    .execute();
  if (!failure) return;
  const facts = { delivery: id, channel, topic, attempts, failure: failure.code };
  if (willRetry) tx.services.log.warn(facts, 'a delivery failed, and will be tried again');
  else tx.services.log.error(facts, 'a delivery failed permanently');
}

async function claim(services: Services, channel: DeliveryChannel, running: TenantId[]): Promise<Row | undefined> {
  if (running.length >= (channel.hasTenantReceivers ? maxDeliveriesToTenantReceivers : sharedDeliveries))
    return undefined;
  const busyTenants = running.length < sharedDeliveries ? [] : running;
  const now = services.clock();
  const leaseEnd = addSeconds(now, channel.timeoutSeconds + leaseMarginSeconds);
  return (await services.database.call<Row>('claim_delivery', channel.channel, now, leaseEnd, busyTenants))[0];
}

async function deliver(services: Services, channel: DeliveryChannel, row: Row, stop: AbortSignal): Promise<void> {
  const context = systemContext(services, row.tenantId);
  try {
    const failure = await attempt(context, channel, row, stop);
    await transact(context, (tx) => recordResult(tx, row, failure));
  } catch (err) {
    services.log.error({ err, delivery: row.id }, 'a delivery has no result, and will be tried again after its lease');
  }
}

/** Each channel has its own job, so that a stalled channel does not block the others. */
export function deliveryJob(services: Services, channel: DeliveryChannel): Job {
  const work = subscribe(services, `deliver ${channel.channel}`);
  return {
    name: `deliver ${channel.channel}`,
    everySeconds: 0.1,
    startsOn: work,
    async run(stop) {
      const running = new Map<Promise<unknown>, TenantId>();
      try {
        while (!stop.aborted) {
          work.take();
          const wasRunning = [...running.keys()];
          const row = await claim(services, channel, [...running.values()]);
          if (row) {
            const delivery: Promise<unknown> = deliver(services, channel, row, stop).then(() =>
              running.delete(delivery),
            );
            running.set(delivery, row.tenantId);
          } else if (wasRunning.length === 0) return;
          else await Promise.race([...wasRunning, work.raised()]);
        }
      } finally {
        await Promise.all(running.keys());
      }
    },
  };
}
