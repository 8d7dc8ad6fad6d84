import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import pg from 'pg';
import { createTenant, findTenantId } from '../../dist/access/tenants/tenants.js';
import { issueToken } from '../../dist/access/tokens/store.js';
import { operatorContext, transact } from '../../dist/kernel/context.js';
import { parseConfig } from '../../dist/platform/config/load.js';
import { createRecord } from '../../dist/vault/records/create.js';
import { openWardkeep } from '../../dist/wardkeep.js';
import { postgres } from './stage.mjs';
import { addSignedIn, settingsOf, startWardkeep } from './wardkeep.mjs';
import { withoutIndexes } from './without-indexes.mjs';

const customers = { fields: { email: { type: 'email', class: 'contact', lookup: true } } };

/** Half of the rows go to the tenant whose lookups are timed, and the rest to all in turn. */
const numbered = `generate_series(1, $2::integer) n,
  LATERAL (SELECT ($1::uuid[])[CASE WHEN n % 2 = 0 THEN 1 ELSE n / 2 % cardinality($1) + 1 END] AS tenant_id) t`;

const noise = (bytes) => `substr(sha512(uuid_send(gen_random_uuid())) || repeat('x', ${bytes})::bytea, 1, ${bytes})`;

/** Rows that nothing reads. They have the size of real ones and lie in the same indexes, but would not decrypt. */
async function pad(query, tenantIds, { sessions, rows }) {
  await query(
    `WITH people AS MATERIALIZED (SELECT gen_random_uuid() AS id, tenant_id FROM ${numbered}),
     accounts AS (
       INSERT INTO accounts (id, wrapped_key, email_index, email_sealed, name_sealed, vouched, created_at)
       SELECT id, ${noise(77)}, ${noise(32)}, ${noise(70)}, ${noise(56)}, true, now() FROM people),
     members AS (INSERT INTO memberships SELECT tenant_id, id, 'active', now() FROM people),
     grants AS (INSERT INTO role_grants SELECT tenant_id, id, 'member', 'manual', NULL, now() FROM people)
     INSERT INTO sessions (id, account_id, active_tenant_id, listener, method, token_hash, gate_token_hash,
       client_sealed, created_at, last_seen_at, signed_in_at, expires_at)
     SELECT gen_random_uuid(), id, tenant_id, 'public', 'password', ${noise(32)}, ${noise(32)}, ${noise(200)},
       now(), now(), now(), now() + interval '8 hours' FROM people, generate_series(1, 10)`,
    [tenantIds, Math.floor(sessions / 10)],
  );
  await withoutIndexes(query, 'records', () =>
    query(
      `WITH made AS MATERIALIZED (SELECT gen_random_uuid() AS id, tenant_id FROM ${numbered} ORDER BY 2, 1),
       copies AS (
         INSERT INTO records (tenant_id, id, collection_id, version, layout, envelopes, plain, created_at, updated_at)
         SELECT m.tenant_id, m.id, r.collection_id, 1, r.layout, r.envelopes, r.plain, now(), now()
         FROM made m, (SELECT * FROM records LIMIT 1) r),
       keys AS (INSERT INTO record_keys SELECT tenant_id, id, ${noise(77)} FROM made)
       INSERT INTO record_indexes
       SELECT tenant_id, id, (SELECT index_key_id FROM record_indexes LIMIT 1), ${noise(32)} FROM made`,
      [tenantIds, rows],
    ),
  );
  await withoutIndexes(query, 'audit_entries', () =>
    query(
      `INSERT INTO audit_entries (tenant_id, position, id, leaf, mac)
       SELECT tenant_id, 1000000000 + n, gen_random_uuid(), (SELECT leaf FROM audit_entries LIMIT 1), ${noise(32)}
       FROM ${numbered}`,
      [tenantIds, rows],
    ),
  );
}

async function addRecords(context, count) {
  const made = [];
  for (let n = 0; n < count; n++) {
    const email = `${randomUUID()}@example.test`;
    const { id } = await createRecord(context, { collection: 'customers', fields: { email } });
    const { token } = await transact(context, (tx) => issueToken(tx, { kind: 'machine', role: 'clerk' }, { name: id }));
    made.push({ id, email, headers: { authorization: `Bearer ${token}` } });
  }
  return made;
}

/** A served Wardkeep in a database of its own, with `rows` sessions, records and entries. What is in use does not grow. */
export async function installation(stage, { rows, tenants }) {
  const server = await stage.get(postgres);
  const name = `rows_${rows}`;
  await server.query(`CREATE DATABASE ${name}`);
  const databaseUrl = server.url.replace(/\/\w+(\?|$)/, `/${name}$1`);
  assert.notEqual(databaseUrl, server.url);
  const names = ['default', ...Array.from({ length: tenants - 1 }, (_, n) => `tenant-${n}`)];
  const masterKey = randomBytes(32).toString('base64');
  const settings = {
    ...settingsOf(stage),
    collections: { ...settingsOf(stage).collections, customers },
    gate: { tenants: names },
  };
  const served = await startWardkeep(stage, settings, {
    WARDKEEP_DATABASE_URL: databaseUrl,
    WARDKEEP_MASTER_KEY: masterKey,
  });

  const options = '-csearch_path=wardkeep -csynchronous_commit=off -cwork_mem=256MB -cmaintenance_work_mem=512MB';
  const pool = new pg.Pool({ connectionString: databaseUrl, options, max: 1 });
  const query = (text, values) => pool.query(text, values);
  const { services, close } = await openWardkeep(parseConfig({ ...settings, databaseUrl, masterKey }));
  try {
    const ids = [await findTenantId(services, 'default')];
    for (const name of names.slice(1)) ids.push((await createTenant(operatorContext(services), { name })).id);
    const contexts = ids.map((id) => operatorContext(services, id));
    const records = await addRecords(contexts[0], 200);
    await pad(query, ids, { sessions: rows - stage.sessions, rows });
    const sessions = await addSignedIn(query, contexts, { count: stage.people, role: 'member' });
    await query('CHECKPOINT');
    return { served, sessions, records };
  } finally {
    await Promise.all([close(), pool.end()]);
  }
}
