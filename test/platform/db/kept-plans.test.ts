import pg from 'pg';
import { afterAll, expect, test } from 'vitest';
import { addPerson, signedIn, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const wardkeep = await wardkeepForFile();
await signedIn(wardkeep, await addPerson(wardkeep));
await withToken(wardkeep);

const connection = new pg.Client({ connectionString: wardkeep.shared.databaseUrl, options: '-csearch_path=wardkeep' });
await connection.connect();
afterAll(() => connection.end());

const [{ gate, token, id, address, tenant }] = await wardkeep.sql(
  `SELECT gate_token_hash AS gate, (SELECT token_hash FROM tokens) AS token, a.id, email_index AS address,
     active_tenant_id AS tenant FROM sessions JOIN accounts a ON a.id = account_id`,
);
await connection.query("SELECT set_config('wardkeep.tenant', $1, false)", [tenant]);
const calls: Record<string, [string, unknown[]]> = {
  'a session’s check': ["SELECT * FROM check_sessions($1, true, now(), '1 hour')", [[gate]]],
  'a token’s check': ["SELECT * FROM check_tokens($1, '{NULL}', '{1}', 'public', now(), 100, 100)", [[token]]],
  'the lookup of an address': ['SELECT * FROM find_password_target($1, $2, now())', [[address], address]],
  'an account’s standing': ['SELECT * FROM find_standing($1)', [id]],
  'a rate limit': ["SELECT * FROM spend_allowances($1, now(), '{1}', '{100}', '{1}')", [[token]]],
};

const noise = 'sha256(uuid_send(n.id))';
const copies = (table: string, changes: string) =>
  `INSERT INTO ${table} SELECT copy.* FROM (SELECT t AS first FROM ${table} t LIMIT 1) t, newcomers n,
     jsonb_populate_record(t.first, jsonb_build_object(${changes})) copy`;
const growth = [
  'CREATE TEMPORARY TABLE newcomers AS SELECT gen_random_uuid() AS id FROM generate_series(1, 500)',
  copies('tenants', "'id', n.id, 'name', 't' || n.id"),
  copies('memberships', "'account_id', n.id"),
  copies('accounts', `'id', n.id, 'email_index', ${noise}`),
  copies('role_grants', "'account_id', n.id"),
  copies('sessions', `'id', n.id, 'account_id', n.id, 'token_hash', ${noise}, 'gate_token_hash', ${noise}`),
  copies('tokens', `'id', n.id, 'token_hash', ${noise}`),
  copies('rate_counters', `'counter_hash', ${noise}`),
];

async function rowsReadSoFar(): Promise<number> {
  const { rows } = await connection.query(
    "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relnamespace = 'wardkeep'::regnamespace",
  );
  return Number(rows[0].sum);
}

test.each(Object.entries(calls))('%s reads few rows after a small installation has grown', async (_, call) => {
  await connection.query(...call);
  await connection.query('VACUUM ANALYZE');
  // From its sixth run, a statement may keep its plan until the table is analysed again.
  for (let run = 0; run < 10; run++) await connection.query(...call);
  await connection.query('BEGIN');
  try {
    for (const statement of growth) await connection.query(statement);
    const before = await rowsReadSoFar();
    expect((await connection.query(...call)).rows).toHaveLength(1);
    const read = (await rowsReadSoFar()) - before;
    expect(read).toBeGreaterThan(0);
    expect(read).toBeLessThan(50);
  } finally {
    await connection.query('ROLLBACK');
  }
});
