import { jobs } from '../../../src/vault/privacy/schedule.js';
import type { Context, Services } from '../../support/internals.js';

const buffersRead = `SELECT sum(pg_stat_get_xact_blocks_fetched(oid))::float8 AS count FROM pg_class
  WHERE relnamespace = 'wardkeep'::regnamespace`;

/** Runs the privacy jobs once, and counts their transactions in the tenant and the buffers that those read. */
export async function costOfJobs({ services, tenantId }: Context) {
  const cost = { transactions: 0, buffers: 0 };
  const transaction: Services['database']['transaction'] = (tenant, work, ...options) =>
    services.database.transaction(
      tenant,
      async (db, query, ...rest) => {
        const before = (await query(buffersRead)).rows[0].count;
        const result = await work(db, query, ...rest);
        if (tenant === tenantId) {
          cost.transactions++;
          cost.buffers += (await query(buffersRead)).rows[0].count - before;
        }
        return result;
      },
      ...options,
    );
  for (const job of jobs({ ...services, database: { ...services.database, transaction } }))
    await job.run(new AbortController().signal);
  return cost;
}
