import { batchedByKey } from '../../platform/db/batch.js';
import { perInstance, type Services } from '../services.js';
import { type Allowance, allowanceColumns, counterKey, type Grant, waitSecondsOf } from './allowance.js';
import { spendInRedis } from './redis.js';

/** The queue that combines concurrent rate-limit checks into one call to Redis or PostgreSQL. */
const counterQueueOf = perInstance((services) =>
  batchedByKey<Allowance, Grant & { place: number }>(counterKey, async (allowances, requested) => {
    const [counters, costs, bursts] = allowanceColumns(allowances);
    return (
      (await spendInRedis(services, allowances, requested)) ??
      // The time is null, since the database reads its own clock.
      services.database.callReserved('spend_allowances', counters, null, costs, bursts, requested)
    );
  }),
);

/** Counts one request in a counter that all replicas share. Returns the seconds to wait if the limit is exceeded. */
export async function spend(services: Services, allowance: Allowance): Promise<number | undefined> {
  return waitSecondsOf(await counterQueueOf(services)(allowance));
}
