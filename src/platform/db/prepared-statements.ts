import { createHash } from 'node:crypto';
import pg from 'pg';

/** The named statements of one connection, which PostgreSQL parses and plans once for many runs. */
export interface PreparedStatements {
  /** Counts a run. Unless `isPrepared`, the caller must prepare the statement. Undefined if it gets no name. */
  use(text: string): { name: string; isPrepared: boolean } | undefined;
  /** Has these statements, or all, prepared again at their next run. */
  expire(texts?: Iterable<string>): void;
  /** Forgets the least recently used statements above the limit. The caller must close these names. */
  evict(): string[];
}

export const maxPreparedStatements = 100;

/** A longer text usually lists the rows of one batch, and is not seen again. */
const maxTextLength = 4000;

/** A plan that was made for a small table must not be kept until the table is next analysed. */
const runsPerPlan = 500;

const hasPlan = /^\s*(select|insert|update|delete|with)\b/i;

/** Derived from the text, so that a name cannot mean another client's statement on a connection that a pooler shares. */
const nameOf = (text: string): string => `wardkeep_${createHash('sha256').update(text).digest('hex').slice(0, 32)}`;

export function createPreparedStatements(): PreparedStatements {
  /** The most recently used is last. */
  const byText = new Map<string, { name: string; runsLeft: number }>();
  return {
    use(text) {
      if (text.length > maxTextLength || !hasPlan.test(text)) return undefined;
      const { name, runsLeft } = byText.get(text) ?? { name: nameOf(text), runsLeft: 0 };
      byText.delete(text);
      byText.set(text, { name, runsLeft: (runsLeft || runsPerPlan) - 1 });
      return { name, isPrepared: runsLeft > 0 };
    },
    expire(texts = byText.keys()) {
      for (const text of texts) {
        const statement = byText.get(text);
        if (statement) statement.runsLeft = 0;
      }
    },
    evict() {
      const names: string[] = [];
      for (const [text, { name }] of byText) {
        if (byText.size <= maxPreparedStatements) break;
        byText.delete(text);
        names.push(name);
      }
      return names;
    },
  };
}

/** The server does not have the statement, or a migration has changed the columns that it returns. */
export const isOutdatedStatement = (error: unknown): boolean =>
  error instanceof pg.DatabaseError &&
  (error.code === '26000' || (error.code === '0A000' && error.routine === 'RevalidateCachedQuery'));
