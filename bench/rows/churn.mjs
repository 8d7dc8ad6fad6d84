import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { readAccount } from '../../dist/identity/accounts/account.js';
import { completeSignIn } from '../../dist/identity/sessions/sign-in.js';
import { endSessions, gateTokenOf } from '../../dist/identity/sessions/store.js';
import { audit } from '../../dist/kernel/audit-log/append.js';
import { transact } from '../../dist/kernel/context.js';
import { hashToken, newToken } from '../../dist/platform/crypto/secret-token.js';
import { atLeast } from '../harness/compare.mjs';
import { ask, checking } from '../harness/load.mjs';
import { postgres } from '../harness/stage.mjs';
import { gateCheck, gateChecks, gateCookieOf, operator, serve, signedIn } from '../harness/wardkeep.mjs';

const sessionsPerSecond = 100;
// The last session of a round ends a moment after the round does.
const leastPerSecond = 95;
const client = { listener: 'public', address: '127.0.0.1', userAgent: 'bench' };

/** All that a replica does for a sign-in once the password is verified, and for a sign-out. */
const asReplica = (context) => ({
  begin: (accountId) =>
    transact({ ...context, client }, async (tx) =>
      completeSignIn(tx, await readAccount(tx, accountId), { method: 'password' }),
    ),
  end: (accountId, id) =>
    transact(context, async (tx) => {
      await endSessions(tx, accountId, { only: id });
      await audit(tx, { action: 'auth.logout', resource: { type: 'session', id } });
    }),
});

/** Only the rows that a check depends on, so that the load takes little processor time from the server. */
const asRows = (query, tenantId) => ({
  async begin(accountId) {
    const [id, token] = [randomUUID(), newToken('session')];
    const text = `INSERT INTO wardkeep.sessions (id, account_id, active_tenant_id, listener, method, token_hash,
        gate_token_hash, client_sealed, created_at, last_seen_at, signed_in_at, expires_at)
      VALUES ($1, $2, $3, 'public', 'password', $4, $5, repeat('x', 200)::bytea, now(), now(), now(), now() + '8 h')`;
    await query({ name: 'begin', text }, [id, accountId, tenantId, hashToken(token), hashToken(gateTokenOf(token))]);
    return { id, token };
  },
  end: (_, id) => query({ name: 'end', text: 'DELETE FROM wardkeep.sessions WHERE id = $1' }, [id]),
});

/** Begins a session, uses it and ends it. Says whether the gate accepted it first, and refused it at once afterwards. */
async function useAndEndSession({ begin, end }, server, user) {
  const { id, token } = await begin(user);
  const check = gateCheck({ user, headers: gateCookieOf(token) });
  const before = await ask(server, check);
  await end(user, id);
  const after = await ask(server, check);
  return before.status === 200 && before.user === user && after.status === 401;
}

/** Starts `work` at a steady rate, however long each call takes. */
async function paced(seconds, work) {
  const startedAt = performance.now();
  const outcomes = await Promise.all(
    Array.from({ length: seconds * sessionsPerSecond }, (_, n) => sleep((n * 1000) / sessionsPerSecond).then(work)),
  );
  const right = outcomes.filter(Boolean).length;
  return { rate: right / ((performance.now() - startedAt) / 1000), wrong: outcomes.length - right };
}

export const churn = {
  title: 'Gate check while sessions begin and end',
  async contenders(stage) {
    const [server, context, callers] = [await stage.get(serve), await stage.get(operator), await stage.get(signedIn)];
    const checks = await checking(stage, server, gateChecks(callers));
    let begun = 0;
    function during(writer) {
      const next = () => useAndEndSession(writer, server, callers[begun++ % callers.length].user);
      async function run(seconds) {
        const [turn, sessions] = await Promise.all([checks.run(seconds), paced(seconds, next)]);
        return { ...turn, wrong: turn.wrong + sessions.wrong, churnRate: sessions.rate };
      }
      return { pid: server.pid, run };
    }
    return {
      Wardkeep: during(asRows((await stage.get(postgres)).query, context.tenantId)),
      'Wardkeep with no changes': checks,
      'Wardkeep beside the writing replica': during(asReplica(context)),
    };
  },
  verdicts: ([ours, quiet]) => [
    atLeast(0.8, ours, quiet),
    {
      what: 'Sessions begun and ended',
      got: `${Math.floor(ours.churnRate)}/s`,
      target: `${leastPerSecond}–${sessionsPerSecond}/s`,
      share: ours.churnRate / leastPerSecond,
    },
  ],
};
