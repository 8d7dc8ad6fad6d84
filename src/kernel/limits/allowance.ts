/** A counter and its limit, for the generic cell rate algorithm (GCRA): a bucket of `burst` that refills evenly. */
export interface Allowance {
  counter: Buffer;
  /** The time in which the bucket refills by one request. */
  costMicroseconds: number;
  burst: number;
}

/** The result of counting several requests against one allowance. */
export interface Grant {
  granted: number;
  /** The time until another request would be allowed. */
  waitSeconds: number;
}

export const costOf = (requests: number, perSeconds: number): number =>
  Math.max(1, Math.floor((perSeconds * 1_000_000) / requests));

export const counterKey = ({ counter }: Allowance): string => counter.toString('latin1');

/** The counters, costs and bursts, as the SQL functions take them. */
export const allowanceColumns = (allowances: readonly Allowance[]): [Buffer[], number[], number[]] => [
  allowances.map(({ counter }) => counter),
  allowances.map(({ costMicroseconds }) => costMicroseconds),
  allowances.map(({ burst }) => burst),
];

/** The seconds to wait if the request at position `turn` is not among those that were granted. */
export function waitSecondsOf(answer: { row: Grant; turn: number } | undefined): number | undefined {
  if (!answer) throw new Error('A counter gave no answer.');
  return answer.turn < answer.row.granted ? undefined : answer.row.waitSeconds;
}
