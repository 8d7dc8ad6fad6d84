import { Problem } from '../problem.js';

const maxBatchSize = 500;
const maxInFlight = 2;
const maxQueueLength = 10_000;

interface Waiter<Input, Row> {
  input: Input;
  resolve(row: Row | undefined): void;
  reject(error: unknown): void;
}

const overloaded = (): Problem => new Problem('overloaded', { retryAfterSeconds: 1 });

/** Such a failure is not caused by one request, and the query may have committed, so the batch is not retried. */
const isUnavailable = (error: unknown): boolean => error instanceof Problem && error.status === 503;

/**
 * Serves concurrent requests with one query. Each row names its request by `place`, its 1-based position in the batch.
 * A request joins only a query that is not sent yet, so its result is never older than the request. A batch that fails
 * is retried in halves, so that one damaged row fails only its own request. `load` must therefore have no effect when
 * it throws.
 */
export function batched<Input, Row extends { place: number }>(
  load: (inputs: Input[]) => Promise<Row[]>,
): (input: Input) => Promise<Row | undefined> {
  const waiting: Waiter<Input, Row>[] = [];
  let inFlight = 0;
  let scheduled = false;

  function schedule(): void {
    if (scheduled || inFlight >= maxInFlight || waiting.length === 0) return;
    scheduled = true;
    setImmediate(send);
  }

  async function send(): Promise<void> {
    const batch = waiting.splice(0, maxBatchSize);
    scheduled = false;
    inFlight++;
    schedule();
    await runBatch(batch);
    inFlight--;
    schedule();
  }

  async function runBatch(batch: Waiter<Input, Row>[]): Promise<void> {
    try {
      for (const row of await load(batch.map((waiter) => waiter.input))) batch[row.place - 1]?.resolve(row);
      for (const waiter of batch) waiter.resolve(undefined);
    } catch (error) {
      if (batch.length === 1 || isUnavailable(error)) {
        for (const waiter of batch) waiter.reject(error);
        return;
      }
      const half = Math.ceil(batch.length / 2);
      await runBatch(batch.slice(0, half));
      await runBatch(batch.slice(half));
    }
  }

  return (input) =>
    new Promise((resolve, reject) => {
      if (waiting.length >= maxQueueLength) throw overloaded();
      waiting.push({ input, resolve, reject });
      schedule();
    });
}

/**
 * Like `batched`, but requests with the same key are sent once, together with their count. They share a row, and `turn`
 * is this request's 0-based position among them.
 */
export function batchedByKey<Input, Row extends { place: number }>(
  keyOf: (input: Input) => string,
  load: (distinct: Input[], counts: number[]) => Promise<Row[]>,
): (input: Input) => Promise<{ row: Row; turn: number } | undefined> {
  return batched(async (inputs: Input[]) => {
    const byKey = new Map<string, { input: Input; places: number[] }>();
    for (const [index, input] of inputs.entries()) {
      const key = keyOf(input);
      const group = byKey.get(key) ?? { input, places: [] };
      group.places.push(index + 1);
      byKey.set(key, group);
    }
    const groups = [...byKey.values()];
    const rows = await load(
      groups.map(({ input }) => input),
      groups.map(({ places }) => places.length),
    );
    return rows.flatMap((row) => groups[row.place - 1]?.places.map((place, turn) => ({ place, row, turn })) ?? []);
  });
}

/** Everyone who calls before `query` is sent gets the same promise, which costs less than one for each. */
export function shareUntilSent(query: () => Promise<unknown>): () => Promise<unknown> {
  let unsent: Promise<unknown> | undefined;
  let waiting = 0;
  const send = batched<null, never>(() => {
    [unsent, waiting] = [undefined, 0];
    return query().then(() => []);
  });
  return () => {
    if (++waiting > maxQueueLength) return Promise.reject(overloaded());
    unsent ??= send(null);
    return unsent;
  };
}
