import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findTenantId } from '../../dist/access/tenants/tenants.js';
import { issueToken } from '../../dist/access/tokens/store.js';
import { createAccounts } from '../../dist/identity/accounts/account.js';
import { gateTokenOf } from '../../dist/identity/sessions/store.js';
import { operatorContext, transact } from '../../dist/kernel/context.js';
import { parseConfig } from '../../dist/platform/config/load.js';
import { hashToken, newToken } from '../../dist/platform/crypto/secret-token.js';
import { openWardkeep } from '../../dist/wardkeep.js';
import { app, postgres } from './stage.mjs';

export const fieldNames = Array.from({ length: 10 }, (_, n) => `field${n}`);

const fields = Object.fromEntries(fieldNames.map((name) => [name, { class: 'contact' }]));

/** The defaults, except that limits are raised: they are still counted, but one address may make all the load. */
export const settingsOf = ({ dataDir, poolSize }) => ({
  dataDir,
  databasePoolSize: poolSize,
  logLevel: 'error',
  trustedProxies: ['127.0.0.1'],
  limits: {
    tokenRequestsPerSecond: 1000,
    tokenBurst: 2000,
    signInsPerMinute: 100_000,
    failuresPerMinute: 100_000,
    apiCallsPerMinute: 100_000,
  },
  roles: { clerk: { inherits: ['member'], tenant: ['customers:*', 'contacts:*'] } },
  collections: {
    customers: { fields },
    contacts: { fields: { ...fields, field0: { class: 'contact', lookup: true } } },
  },
});

/** Node writes the profile when the server ends. It lies outside the stage's folder, which is removed. */
function profileFlags() {
  const name = `wardkeep-${randomUUID()}.cpuprofile`;
  console.log(`  CPU profile: ${join(tmpdir(), name)}`);
  return ['--cpu-prof', `--cpu-prof-dir=${tmpdir()}`, `--cpu-prof-name=${name}`];
}

export function startWardkeep(stage, settings, env) {
  const config = stage.write(`${randomUUID()}.yaml`, JSON.stringify(settings));
  const args = ['serve', '--config', config, '--port', '0', '--admin-port', '0', '--json'];
  return stage.start('dist/cli/main.js', { args, env, nodeFlags: stage.profile ? profileFlags() : [] });
}

export async function serve(stage) {
  const gate = { upstream: (await stage.get(app)).url };
  return startWardkeep(stage, { ...settingsOf(stage), gate });
}

/** The command line's context, through which the data is made. */
export async function operator(stage) {
  await stage.get(serve);
  const { services, close } = await openWardkeep(parseConfig(settingsOf(stage)));
  stage.defer(close);
  return operatorContext(services, await findTenantId(services, 'default'));
}

export const gateCookieOf = (token) => ({ cookie: `wardkeep_gate=${gateTokenOf(token)}` });

/** People with a role and ten sessions each, spread over the tenants. Gives one session of each, and whose it is. */
export async function addSignedIn(query, contexts, { count, role }) {
  const people = Array.from({ length: count }, (_, n) => ({
    id: randomUUID(),
    email: `${role}${n}@example.test`,
    name: `Person ${n}`,
  }));
  for (const [turn, context] of contexts.entries()) {
    const members = people.filter((_, n) => n % contexts.length === turn);
    for (let at = 0; at < members.length; at += 1000) {
      await transact(context, (tx) => createAccounts(tx, members.slice(at, at + 1000)));
    }
  }
  const [ids, tokens] = [people.map(({ id }) => id), people.map(() => newToken('session'))];
  await query(
    `INSERT INTO wardkeep.role_grants (tenant_id, account_id, role, source, created_at)
     SELECT tenant_id, account_id, $2, 'manual', now() FROM wardkeep.memberships WHERE account_id = ANY ($1)`,
    [ids, role],
  );
  // Signing in 100,000 times would take an hour of hashing. No check reads client_sealed, so it is only as large.
  await query(
    `INSERT INTO wardkeep.sessions (id, account_id, active_tenant_id, listener, method, token_hash, gate_token_hash,
       client_sealed, created_at, last_seen_at, signed_in_at, expires_at)
     SELECT gen_random_uuid(), account_id, tenant_id, 'public', 'password',
       CASE n WHEN 1 THEN p.hash ELSE sha256(uuid_send(gen_random_uuid())) END,
       CASE n WHEN 1 THEN p.gate_hash ELSE sha256(uuid_send(gen_random_uuid())) END,
       repeat('x', 200)::bytea, now(), now(), now(), now() + interval '8 hours'
     FROM unnest($1::uuid[], $2::bytea[], $3::bytea[]) p (account_id, hash, gate_hash)
       JOIN wardkeep.memberships USING (account_id), generate_series(1, 10) n ORDER BY 1`,
    [ids, tokens.map(hashToken), tokens.map(gateTokenOf).map(hashToken)],
  );
  await query('VACUUM ANALYZE');
  return ids.map((user, at) => ({ user, token: tokens[at], headers: gateCookieOf(tokens[at]) }));
}

export const signedIn = async (stage) =>
  addSignedIn((await stage.get(postgres)).query, [await stage.get(operator)], { count: stage.people, role: 'member' });

export async function withTokens(stage) {
  const callers = await transact(await stage.get(operator), async (tx) => {
    const made = [];
    for (let n = 0; n < stage.tokens; n++) {
      const { id, token } = await issueToken(tx, { kind: 'machine', role: 'clerk' }, { name: `Program ${n}` });
      made.push({ user: id, headers: { authorization: `Bearer ${token}` } });
    }
    return made;
  });
  await (await stage.get(postgres)).query('ANALYZE wardkeep.tokens');
  return callers;
}

/** What Caddy or Traefik would ask about a caller. */
export const gateCheck = ({ user, headers }) => ({
  user,
  path: '/wardkeep/v1/gate/forward',
  headers: { ...headers, 'x-forwarded-method': 'GET', 'x-forwarded-uri': '/orders/42?tab=items' },
});

export const gateChecks = (callers) => callers.map(gateCheck);

export async function allSealed(stage) {
  const { query } = await stage.get(postgres);
  const deadline = performance.now() + 60_000;
  while ((await query('SELECT FROM wardkeep.audit_pending LIMIT 1')).rowCount > 0) {
    if (performance.now() > deadline) throw new Error('Audit entries were still unsealed after a minute.');
    await sleep(20);
  }
}
