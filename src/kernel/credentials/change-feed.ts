// Triggers record every change to a table that a credential check reads. This file reads those changes, and says
// whether an earlier lookup is still current. The SQL half is the migration `credential-changes`.

import { batchedByKey, shareUntilSent } from '../../platform/db/batch.js';
import { systemTenantId } from '../../platform/ids.js';
import { type Allowance, allowanceColumns, counterKey, type Grant, waitSecondsOf } from '../limits/allowance.js';
import { perInstance, type Services } from '../services.js';

/** What a lookup has read, and when it began. */
export interface Dependencies {
  /** The ids of the credential, the account and the tenant. */
  subjects: readonly string[];
  /** From `ChangeFeed.version`, taken before the lookup was sent. */
  version: number;
}

export interface ChangeFeed {
  /** Resolves when every change that was committed before this call has been read. */
  read(): Promise<unknown>;
  /** Like `read`, and counts one request in the same round trip. Returns the seconds to wait if the limit is exceeded. */
  readAndSpend(allowance: Allowance): Promise<number | undefined>;
  /** Grows with each read that finds changes. It is 0 until the first read. */
  version(): number;
  /** Whether a change that has been read concerns this lookup. */
  hasChanged(dependencies: Dependencies): boolean;
  /** `evict` must drop whatever `hasChanged`, because the feed forgets its changes after calling it. */
  beforeForgetting(evict: () => void): void;
  /** Whether the feed still knows every change that it has read since this version. */
  remembersSince(version: number): boolean;
}

interface Position {
  epoch: string | null;
  snapshot: string | null;
}

interface FeedRow extends Position {
  subjects: string[];
  grants: (Grant & { place: number })[] | null;
}

const forgetEveryMilliseconds = 1000;

function createChangeFeed({ database }: Services): ChangeFeed {
  /** By subject, the version that its last change began. */
  const changedIn = new Map<string, number>();
  const evictions: (() => void)[] = [];
  let position: Position = { epoch: null, snapshot: null };
  let version = 0;
  let forgotten = { version, at: performance.now() };

  function forgetChanges(): void {
    for (const evict of evictions) evict();
    changedIn.clear();
    forgotten = { version, at: performance.now() };
  }

  /** Answers may arrive out of order. The position then steps back, and some changes are read twice, which is safe. */
  async function query(...counting: unknown[]): Promise<FeedRow> {
    const { epoch, snapshot } = position;
    const [row] = await database.callReserved<FeedRow>('read_credential_changes', epoch, snapshot, ...counting);
    if (!row) throw new Error('The change feed gave no answer.');
    if (row.subjects.length > 0) version++;
    for (const subject of row.subjects) changedIn.set(subject, version);
    position = row;
    if (changedIn.size > 0 && performance.now() - forgotten.at > forgetEveryMilliseconds) forgetChanges();
    return row;
  }

  // A queue of its own, so that a wait for a counter's lock delays no other check.
  const readAndCount = batchedByKey<Allowance, Grant & { place: number }>(
    counterKey,
    async (allowances, requested) => (await query(...allowanceColumns(allowances), requested)).grants ?? [],
  );

  return {
    read: shareUntilSent(query),
    readAndSpend: async (allowance) => waitSecondsOf(await readAndCount(allowance)),
    version: () => version,
    hasChanged({ subjects, version: since }) {
      const isNewer = (subject: string): boolean => (changedIn.get(subject) ?? 0) > since;
      return changedIn.size > 0 && (isNewer(systemTenantId) || subjects.some(isNewer));
    },
    beforeForgetting: (evict) => void evictions.push(evict),
    remembersSince: (since) => since >= forgotten.version,
  };
}

/** This replica's position in the feed of credential changes, and the changes that it has read in the last second. */
export const changeFeedOf = perInstance(createChangeFeed);
