import type { ProblemCode } from '../base/problem-catalogue.js';

/** What the client finds by itself, whatever the server says. */
export type LocalCode =
  'unreachable' | 'unexpected_answer' | 'invalid_identity' | 'wrong_identity' | 'key_not_confirmed' | 'tampered';

export class ClientError extends Error {
  override readonly name = 'ClientError';
  readonly code: ProblemCode | LocalCode;
  /** Set if it is the server that refused. */
  readonly status: number | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(
    code: ProblemCode | LocalCode,
    message: string,
    { status, retryAfterSeconds, cause }: { status?: number; retryAfterSeconds?: number; cause?: unknown } = {},
  ) {
    super(message, { cause });
    this.code = code;
    this.status = status;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}
