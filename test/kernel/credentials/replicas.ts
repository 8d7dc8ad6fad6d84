import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import {
  anonymous,
  authenticate,
  type Context,
  claimedKind,
  createAccount,
  createTenant,
  type Services,
  startSession,
  systemContext,
  transact,
} from '../../support/internals.js';
import type { TestWardkeep } from '../../support/wardkeep.js';

export interface Presented {
  token: string;
  actingUserId?: string;
}

const client = { listener: 'public', address: '192.0.2.1', userAgent: undefined } as const;

/** What is kept in memory belongs to a `Services` object, so a copy is a replica that has just started. */
export const newReplica = ({ services }: TestWardkeep, changes: Partial<Services> = {}): Services => ({
  ...services,
  ...changes,
});

export function check(services: Services, presented: Presented) {
  const via = claimedKind(presented.token) === 'gate' ? 'gate-cookie' : 'header';
  return authenticate({ ...systemContext(services), caller: anonymous, client }, { ...presented, via }, 'public');
}

export async function newTenant(wardkeep: TestWardkeep): Promise<Context> {
  const { name } = await createTenant(await wardkeep.operator(), { name: `t${randomUUID().slice(0, 8)}` });
  return wardkeep.operator(name);
}

/** A member with a session. They have no password, since hashing one would take most of a test's time. */
export function addSignedInMember(operator: Context) {
  const email = `${randomUUID()}@example.test`;
  return transact({ ...operator, client }, async (tx) => {
    const account = await createAccount(tx, { email, name: 'Ada' });
    const { id: sessionId, token } = await startSession(tx, account, { method: 'password' });
    return { id: account.id, email, sessionId, token };
  });
}

/** Runs `statement` as the superuser, and leaves its transaction open. Returns the function that commits. */
export async function beginByHand({ shared }: TestWardkeep, statement: string): Promise<() => Promise<void>> {
  const connection = new pg.Client({ connectionString: shared.databaseUrl, options: '-csearch_path=wardkeep' });
  await connection.connect();
  onTestFinished(() => connection.end());
  await connection.query(`BEGIN; ${statement}`);
  return async () => {
    await connection.query('COMMIT');
    await connection.end();
  };
}
