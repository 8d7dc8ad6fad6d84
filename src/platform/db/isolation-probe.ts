import { sql } from 'kysely';
import { newAccountId, newTenantId, systemTenantId } from '../ids.js';
import { OperatorError } from '../operator-error.js';
import { appTablePolicy } from './app-table.js';
import type { Db } from './connection.js';
import { type Database, switchTenant } from './database.js';
import { isOwnTable } from './migration-scripts.js';

/** These hold no tenant's data: settings of the installation, and counters under keyed hashes. */
const installationTables = [
  'schema_state',
  'backups',
  'form_states',
  'former_master_keys',
  'installation',
  'key_holders',
  'policy_revisions',
  'rate_counters',
  'lockouts',
  'setup_secret',
  'provider_flows',
  'provider_logouts',
  'spent_challenges',
];

const isolatingExpression = /^(\((tenant_)?id = current_tenant\(\)\)|is_member\((account_)?id\))$/;

/** Proves that row security applies to the working roles. Everything that the probe writes is rolled back. */
export async function proveIsolation(database: Database): Promise<void> {
  const inspect = async (db: Db): Promise<string[]> => [
    ...(await findRoleErrors(db)),
    ...(await findTableErrors(db)),
    ...(await findViewErrors(db)),
  ];
  const errors = new Set([
    ...(await database.transaction(systemTenantId, inspect)),
    ...(await database.transaction(systemTenantId, inspect, 'sealer')),
    ...(await database.transaction(systemTenantId, (db) => findAppRoleErrors(db, database.roles.app))),
  ]);
  if (errors.size === 0) for (const error of await database.transaction(systemTenantId, findLeaks)) errors.add(error);
  if (errors.size > 0) {
    throw new OperatorError(
      `Row-level security does not keep tenants apart: ${[...errors].join('; ')}. Undo that change in PostgreSQL.`,
    );
  }
}

async function findRoleErrors(db: Db): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    SELECT current_user AS name FROM pg_roles
    WHERE (rolsuper OR rolbypassrls) AND pg_has_role(oid, 'MEMBER')`.execute(db);
  return rows.map(({ name }) => `the role ${name} can bypass it`);
}

function refuseForeignTables(quotedNames: string[]): void {
  if (quotedNames.length === 0) return;
  const moves = quotedNames.map((name) => `ALTER TABLE wardkeep.${name} SET SCHEMA public;`);
  throw new OperatorError(
    `The schema wardkeep holds tables that are not Wardkeep's: ${quotedNames.join(', ')}. A login named wardkeep can ` +
      `create them there through "$user" in its search path. Move them out, then start again: ${moves.join(' ')}`,
  );
}

async function findTableErrors(db: Db): Promise<string[]> {
  const { rows } = await sql<{ name: string; forced: boolean; unbound: boolean; expressions: string[] }>`
    SELECT quote_ident(c.relname) AS name, c.relrowsecurity AND c.relforcerowsecurity AS forced,
    pg_has_role(c.relowner, 'MEMBER') OR has_table_privilege(c.oid, 'TRUNCATE, TRIGGER') AS unbound, ARRAY(
      SELECT expression FROM pg_policy p,
        unnest(ARRAY[pg_get_expr(p.polqual, c.oid), pg_get_expr(p.polwithcheck, c.oid)]) expression
      WHERE p.polrelid = c.oid AND p.polpermissive AND expression IS NOT NULL
        AND EXISTS (SELECT FROM unnest(p.polroles) r WHERE r = 0 OR pg_has_role(r, 'USAGE'))
    ) AS expressions
    FROM pg_class c
    WHERE c.relnamespace = 'wardkeep'::regnamespace AND c.relkind IN ('r', 'p')
      AND c.relname <> ALL (${installationTables})
  `.execute(db);
  refuseForeignTables(rows.filter(({ name, forced }) => !forced && !isOwnTable(name)).map(({ name }) => name));
  return rows.flatMap(({ name, forced, unbound, expressions }) => {
    if (!forced) return `it is not enabled and forced on the table ${name}`;
    if (unbound) return `a working role may alter, truncate or put triggers on the table ${name}`;
    return expressions.every((text) => isolatingExpression.test(text))
      ? []
      : `a policy gives too much access to the table ${name}`;
  });
}

/** A view reads with its owner's rights unless told otherwise, and a materialised one has no row security at all. */
async function findViewErrors(db: Db): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    SELECT relname AS name FROM pg_class
    WHERE relnamespace = 'wardkeep'::regnamespace AND relkind IN ('v', 'm')
      AND (has_any_column_privilege(oid, 'SELECT, INSERT, UPDATE') OR has_table_privilege(oid, 'DELETE'))
      AND NOT EXISTS (
        SELECT FROM pg_options_to_table(reloptions)
        WHERE CASE option_name WHEN 'security_invoker' THEN option_value::boolean END
      )`.execute(db);
  return rows.map(({ name }) => `the view ${name} bypasses it`);
}

/**
 * The role of an app's own queries must have no access to our schema, and be subject to row security on every protected
 * table.
 */
async function findAppRoleErrors(db: Db, role: string): Promise<string[]> {
  const { rows } = await sql<{ error: string }>`
    SELECT format('the role %s can bypass it', ${role}::text) AS error FROM pg_roles
    WHERE (rolsuper OR rolbypassrls) AND pg_has_role(${role}, oid, 'MEMBER')
    UNION SELECT format('the role %s can enter the schema wardkeep', ${role}::text)
    WHERE has_schema_privilege(${role}, 'wardkeep', 'USAGE')
    UNION SELECT format('it does not apply to the app''s table %s', c.oid::regclass)
    FROM pg_class c JOIN pg_policy ON polrelid = c.oid AND polname = ${appTablePolicy}
    WHERE NOT (relrowsecurity AND relforcerowsecurity) OR pg_has_role(${role}, relowner, 'MEMBER')`.execute(db);
  return rows.map(({ error }) => error);
}

/** Writes as one tenant, then tries to read as another. */
async function findLeaks(db: Db): Promise<string[]> {
  const [tenantId, accountId, createdAt] = [newTenantId(), newAccountId(), new Date()];
  await sql`SAVEPOINT probe`.execute(db);
  switchTenant(db, tenantId);
  const followed = await sql`SELECT 1 WHERE current_tenant() = ${tenantId}`.execute(db);
  if (followed.rows.length === 0) return ['the function current_tenant does not give the tenant of the transaction'];
  await db.insertInto('tenants').values({ id: tenantId, name: tenantId, createdAt }).execute();
  await db.insertInto('memberships').values({ tenantId, accountId, state: 'active', createdAt }).execute();
  switchTenant(db, newTenantId());
  const { rows } = await sql`
    SELECT 1 WHERE is_member(${accountId}) OR EXISTS (SELECT FROM memberships WHERE tenant_id = ${tenantId})`.execute(
    db,
  );
  await sql`ROLLBACK TO probe`.execute(db);
  return rows.length > 0 ? ['one tenant could read a row of another'] : [];
}
