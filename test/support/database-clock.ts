import type { Database } from '../../src/platform/db/database.js';
import { queriesTo } from './database.js';

const offsets = new Map<string | undefined, number>();
const connections = new Map<string, ReturnType<typeof queriesTo>>();
const pendingMoves = new Map<string, Promise<unknown>>();

/** The offset is in a sequence, because redefining the function at each move would discard the plans that use it. */
const installClock = `
  CREATE SEQUENCE IF NOT EXISTS public.clock_offset_microseconds MINVALUE ${Number.MIN_SAFE_INTEGER};
  SELECT setval('public.clock_offset_microseconds', 0);
  GRANT SELECT ON public.clock_offset_microseconds TO PUBLIC;
  CREATE OR REPLACE FUNCTION wardkeep.database_time() RETURNS timestamptz LANGUAGE sql
  RETURN clock_timestamp() + pg_sequence_last_value('public.clock_offset_microseconds') * interval '1 microsecond'`;

/** Sets a database's clock apart from the real time. The URL must be the superuser's. */
export function setDatabaseClock(url: string, offsetSeconds: number): void {
  const query = connections.get(url) ?? queriesTo(url);
  const ready = connections.has(url) ? pendingMoves.get(url) : query(installClock);
  connections.set(url, query);
  offsets.set(url, offsetSeconds);
  const move = Promise.resolve(ready).then(() =>
    query("SELECT setval('public.clock_offset_microseconds', $1)", [Math.round(offsetSeconds * 1e6)]),
  );
  pendingMoves.set(url, move);
  void move.then(() => pendingMoves.get(url) === move && pendingMoves.delete(url));
}

/** Makes `work` wait until the database's clock has been set, so that tests need not wait for that themselves. */
export function afterClockMoves<Work extends (...args: never[]) => Promise<unknown>>(url: string, work: Work): Work {
  return ((...args) => pendingMoves.get(url)?.then(() => work(...args)) ?? work(...args)) as Work;
}

const shiftDate = `
  const realNow = Date.now;
  Date.now = () => realNow() + Number(process.env.CLOCK_OFFSET_MILLISECONDS ?? 0);
  Date = new Proxy(Date, { construct: (real, args, target) => Reflect.construct(real, args.length ? args : [Date.now()], target) });`;

/** Makes a Node process follow the offset that `envForClock` gives. */
export const clockFlag = `--import=data:text/javascript,${encodeURIComponent(shiftDate)}`;

/** The variables that give a Node process the same time as the database at `url`. */
export function envForClock(url: string | undefined): Record<string, string> {
  const offsetSeconds = offsets.get(url);
  if (!offsetSeconds) return {};
  return {
    NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} ${clockFlag}`,
    CLOCK_OFFSET_MILLISECONDS: String(Math.round(offsetSeconds * 1000)),
  };
}

export function followClockMoves(url: string, database: Database): void {
  database.transaction = afterClockMoves(url, database.transaction);
  database.call = afterClockMoves(url, database.call);
  database.callReserved = afterClockMoves(url, database.callReserved);
  database.check = afterClockMoves(url, database.check);
}
