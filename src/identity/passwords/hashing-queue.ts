import { availableParallelism } from 'node:os';
import { transact } from '../../kernel/context.js';
import { perInstance } from '../../kernel/services.js';
import { Problem } from '../../platform/problem.js';

type Queue = <Result>(work: () => Promise<Result>) => Promise<Result>;

// Node's thread pool has four threads, and one stays free for files and DNS.
let maxConcurrentHashes = Math.min(availableParallelism(), 3);
const maxQueueLength = 128;
/** A larger group saves more processor time, but delays the gate's checks for longer. */
const groupSize = 8;

/** Divides the machine's cores between workers, so that a flood of sign-ins leaves processor time for the gate. */
export function shareCoresAmong(workers: number): void {
  maxConcurrentHashes = Math.min(maxConcurrentHashes, Math.ceil(availableParallelism() / workers));
}

/** A first-in, first-out queue. When it is full, further work is rejected as `overloaded`. */
function createQueue(maxRunning: () => number): Queue {
  let running = 0;
  const waiting: (() => void)[] = [];
  return async (work) => {
    if (running < maxRunning()) running++;
    else if (waiting.length < maxQueueLength) await new Promise<void>((start) => waiting.push(start));
    else throw new Problem('overloaded', { retryAfterSeconds: 2 });
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}

/**
 * Holds results back while every core has work, and then releases them together. A hash empties the processor's caches,
 * so requests that continue one after another cost far less than requests that each follow a hash.
 */
function releaseInGroups(queue: Queue): Queue {
  let unfinished = 0;
  const group: (() => void)[] = [];
  function releaseGroup(): void {
    for (const release of group.splice(0)) release();
  }
  function joinGroup(release: () => void): void {
    if (group.push(release) >= groupSize) releaseGroup();
  }
  return async (work) => {
    unfinished++;
    const result = await queue(work).finally(() => {
      if (--unfinished < maxConcurrentHashes) releaseGroup();
    });
    if (unfinished >= maxConcurrentHashes) await new Promise<void>(joinGroup);
    return result;
  };
}

/** Bounds the memory and the cores that password hashing takes. */
export const inHashingQueue = releaseInGroups(createQueue(() => maxConcurrentHashes));

/** Admits enough sign-ins to hash one group while the last is recorded, and leaves room in the hashing queue for others. */
export const inSignInQueue = createQueue(() => 2 * groupSize + maxConcurrentHashes);

/** The transactions of password checks that wait for their half of the database connections. */
const connectionQueueOf = perInstance(({ config }) => createQueue(() => Math.ceil(config.databasePoolSize / 2)));

/** Like `transact`, but leaves half of the connections to people who are signed in. */
export const transactInTurn: typeof transact = (context, work) =>
  connectionQueueOf(context.services)(() => transact(context, work));
