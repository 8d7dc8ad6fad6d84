import pg from 'pg';
import { type FlightResult, type Reply, type Statement, toStatement } from './flight.js';

/** The statements of one transaction. They run in the order of the calls, in as few flights as possible. */
export interface Pipeline {
  /** Shares a flight with all that is queued before the program next waits for I/O. */
  send(statement: Statement): Promise<Reply>;
  /** Waits for the next flight. Its error fails the transaction. */
  defer(statement: Statement): void;
  /** Ends the transaction. Later statements are refused, since the connection may serve another tenant by then. */
  commit(): Promise<void>;
}

/** The statements that begin and end a transaction. */
export interface Boundaries {
  opening: readonly Statement[];
  closing: Statement;
}

interface Queued {
  statement: Statement;
  /** Absent if the statement is deferred. */
  waiter?: { resolve(reply: Reply): void; reject(error: unknown): void };
}

export const commitStatement = toStatement('COMMIT');

/** After a failed statement, PostgreSQL answers COMMIT by rolling back, without an error. */
export function requireCommitted(tag: string): void {
  if (tag === 'ROLLBACK') throw new Error('A failed statement was ignored, and the transaction rolled back.');
}

const followsFailure = (error: Error): boolean => error instanceof pg.DatabaseError && error.code === '25P02';

/** Runs `work` between the boundaries. After a failure, no flight is under way, and the caller must roll back. */
export async function withPipeline<Result>(
  sendFlight: (statements: Statement[]) => Promise<FlightResult>,
  { opening, closing }: Boundaries,
  work: (pipeline: Pipeline) => Promise<Result>,
): Promise<Result> {
  const queue: Queued[] = opening.map((statement) => ({ statement }));
  let lastFlight = Promise.resolve();
  let isScheduled = false;
  let hasEnded = false;
  let committed: Promise<void> | undefined;
  /** The error that last aborted the transaction. */
  let cause: Error | undefined;
  /** Why a deferred statement did not run. */
  let failure: Error | undefined;

  async function flush(): Promise<void> {
    // A tick that is queued from a microtask runs after all microtasks, and before any I/O.
    await new Promise((resolve) => process.nextTick(resolve));
    isScheduled = false;
    const flight = queue.splice(0);
    const { replies, error } = failure
      ? { replies: [], error: failure }
      : await sendFlight(flight.map(({ statement }) => statement));
    if (error && !followsFailure(error)) cause = error;
    if (error && !flight[replies.length]?.waiter) failure = cause ?? error;
    for (const [at, { waiter }] of flight.entries()) {
      const reply = replies[at];
      if (reply) waiter?.resolve(reply);
      else waiter?.reject(error);
    }
  }

  function schedule(): void {
    if (!isScheduled) lastFlight = lastFlight.then(flush);
    isScheduled = true;
  }

  function enqueue(queued: Queued): void {
    if (hasEnded) throw new Error('A statement was issued after its transaction had ended.');
    queue.push(queued);
  }

  function send(statement: Statement): Promise<Reply> {
    return new Promise((resolve, reject) => {
      enqueue({ statement, waiter: { resolve, reject } });
      schedule();
    });
  }

  function commit(): Promise<void> {
    committed ??= send(closing).then(({ tag }) => requireCommitted(tag));
    hasEnded = true;
    return committed;
  }

  // The transaction opens even if `work` begins by waiting for something else.
  schedule();
  try {
    const result = await work({ send, defer: (statement) => enqueue({ statement }), commit });
    await commit();
    return result;
  } catch (error) {
    hasEnded = true;
    await lastFlight;
    throw failure ?? error;
  }
}
