import { type ProblemCode, problemCatalogue } from './problem-catalogue.js';

interface Particulars {
  /** Shown to the caller. It names the cause and never repeats a secret or a personal value. */
  detail?: string;
  retryAfterSeconds?: number;
  /** For the server log only. */
  cause?: unknown;
}

/** A refusal, rendered over HTTP as an RFC 9457 problem. */
export class Problem extends Error {
  override readonly name = 'Problem';
  readonly code: ProblemCode;
  readonly status: number;
  readonly title: string;
  readonly detail: string | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(code: ProblemCode, { detail, retryAfterSeconds, cause }: Particulars = {}) {
    const [status, title] = problemCatalogue[code];
    super(detail ?? title, { cause });
    this.code = code;
    this.status = status;
    this.title = title;
    this.detail = detail;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}
