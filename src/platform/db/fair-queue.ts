import { Problem } from '../problem.js';

/** The lane of credential checks. Other work has a lane for each tenant, and a few for work across tenants. */
export const checkLane = 'checks';

/** Waits until the lane may use a connection. Returns the function that gives it back. */
export type FairQueue = (lane: string) => Promise<() => void>;

const maxWaitingInLane = 1000;
const maxWaiting = 10_000;

/**
 * Shares `size` connections. Some are reserved for credential checks. Of the rest, the last free
 * one is kept for a lane that has none, and a free connection goes to the waiting lane that has the fewest.
 */
export function createFairQueue(size: number, timeoutMilliseconds = 5000): FairQueue {
  const reserved = Math.min(size - 1, size < 8 ? 1 : 2);
  const shared = size - reserved;
  const keptFree = shared > 2 ? 1 : 0;
  const held = new Map<string, number>();
  /** The lane that was served last is at the end, so lanes with equal shares take turns. */
  const waiting = new Map<string, Set<() => void>>();
  let heldInAll = 0;
  let waitingInAll = 0;

  const heldBy = (lane: string): number => held.get(lane) ?? 0;

  function mayTake(lane: string): boolean {
    if (heldInAll >= size) return false;
    const free = shared - (heldInAll - heldBy(checkLane));
    return lane === checkLane || free > (held.has(lane) ? keptFree : 0);
  }

  function nextLane(): string | undefined {
    if (heldInAll >= size) return undefined;
    // Beyond their reserve, checks take turns with the rest, so that a flood of them stops no other work.
    if (waiting.has(checkLane) && heldBy(checkLane) < reserved) return checkLane;
    let next: string | undefined;
    for (const lane of waiting.keys()) {
      if (!mayTake(lane)) continue;
      if (!held.has(lane)) return lane;
      if (next === undefined || heldBy(lane) < heldBy(next)) next = lane;
    }
    return next;
  }

  function take(lane: string): () => void {
    held.set(lane, heldBy(lane) + 1);
    heldInAll++;
    return () => {
      if (heldBy(lane) > 1) held.set(lane, heldBy(lane) - 1);
      else held.delete(lane);
      heldInAll--;
      for (let next = nextLane(); next !== undefined; next = nextLane()) {
        const [admit] = waiting.get(next) ?? [];
        admit?.();
      }
    };
  }

  return async (lane) => {
    if (mayTake(lane)) return take(lane);
    const queue = waiting.get(lane) ?? new Set();
    if (queue.size >= maxWaitingInLane || (lane !== checkLane && waitingInAll >= maxWaiting)) {
      throw new Problem('overloaded', { retryAfterSeconds: 1 });
    }
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        leave();
        reject(new Problem('overloaded', { retryAfterSeconds: 1 }));
      }, timeoutMilliseconds);

      function leave(): void {
        waitingInAll--;
        queue.delete(admit);
        if (queue.size === 0) waiting.delete(lane);
      }

      function admit(): void {
        clearTimeout(timer);
        leave();
        if (waiting.delete(lane)) waiting.set(lane, queue);
        resolve(take(lane));
      }

      waitingInAll++;
      waiting.set(lane, queue.add(admit));
    });
  };
}
