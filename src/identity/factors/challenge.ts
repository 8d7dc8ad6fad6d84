import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { SessionCaller } from '../../kernel/caller.js';
import type { Tx } from '../../kernel/context.js';
import { notEmpty } from '../../kernel/inputs.js';
import { Problem } from '../../platform/problem.js';
import { addSeconds } from '../../platform/time.js';
import type { Account } from '../accounts/account.js';

type Purpose = 'enrol' | 'verify';

export interface Challenge {
  kind: string;
  /** The value that the response is checked against, if that is not a stored factor. */
  secret: string;
}

export const typedCode = z.string().min(1, notEmpty).max(100);

export const challengeSeconds = 10 * 60;

/** A challenge is bound to the session that requested it, so its id alone is useless. */
export async function issueChallenge(
  tx: Tx<SessionCaller>,
  account: Account,
  purpose: Purpose,
  { kind, secret }: Challenge,
): Promise<string> {
  const id = randomUUID();
  await tx.db
    .insertInto('challenges')
    .values({
      accountId: account.id,
      id,
      sessionId: tx.caller.session.id,
      purpose,
      kind,
      secretSealed: account.key.encrypt('challenge secret', secret, id),
      expiresAt: addSeconds(tx.now, challengeSeconds),
    })
    .execute();
  return id;
}

/** The session's newest open enrolment of this kind. Its time starts again. Lock the account first. */
export async function renewEnrolment(
  tx: Tx<SessionCaller>,
  account: Account,
  kind: string,
): Promise<{ id: string; secret: string } | undefined> {
  const newest = tx.db
    .selectFrom('challenges')
    .select('id')
    .where((row) => row.and({ sessionId: tx.caller.session.id, purpose: 'enrol', kind }))
    .where('expiresAt', '>', tx.now)
    .orderBy('expiresAt', 'desc')
    .limit(1);
  // The database role may not update challenges.
  const row = await tx.db.deleteFrom('challenges').where('id', '=', newest).returningAll().executeTakeFirst();
  if (!row) return undefined;
  await tx.db
    .insertInto('challenges')
    .values({ ...row, expiresAt: addSeconds(tx.now, challengeSeconds) })
    .execute();
  return { id: row.id, secret: account.key.decrypt('challenge secret', row.secretSealed, row.id) };
}

/** Consumes the challenge, whether the response is right or wrong. */
export async function takeChallenge(
  tx: Tx<SessionCaller>,
  account: Account,
  purpose: Purpose,
  id: string,
): Promise<Challenge> {
  const row = await tx.db
    .deleteFrom('challenges')
    .where('sessionId', '=', tx.caller.session.id)
    .where('id', '=', id)
    .where('purpose', '=', purpose)
    .where('expiresAt', '>', tx.now)
    .returning(['kind', 'secretSealed'])
    .executeTakeFirst();
  if (!row) throw new Problem('invalid_challenge');
  return { kind: row.kind, secret: account.key.decrypt('challenge secret', row.secretSealed, id) };
}
