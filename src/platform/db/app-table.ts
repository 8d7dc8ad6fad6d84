import pg from 'pg';
import { OperatorError } from '../operator-error.js';
import { type Query, queryEach } from './connection.js';
import { isOwnTable } from './migration-scripts.js';

export const appTablePolicy = 'wardkeep_tenant';

/** Written in full, because an app's roles have no access to the schema that holds `current_tenant()`. */
const currentTenant = "nullif(current_setting('wardkeep.tenant', true), '')::uuid";

interface AppTable {
  oid: number;
  /** Quoted, and so safe in a statement. */
  schema: string;
  /** Quoted, with its schema. */
  name: string;
  isOwned: boolean;
}

/** `name` is spelled as in the catalogue, without quotes: `Order` on the search path, or `shop.Order`. */
export async function findAppTable(query: Query, name: string): Promise<AppTable | undefined> {
  const { rows } = await query(
    `SELECT c.oid, quote_ident(nspname) AS schema, format('%I.%I', nspname, relname) AS name,
       pg_has_role(relowner, 'USAGE') AS "isOwned"
     FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
     WHERE relkind IN ('r', 'p') AND nspname !~ '^(wardkeep$|information_schema$|pg_)'
       AND (relname::text = $1 AND pg_table_is_visible(c.oid) OR nspname || '.' || relname = $1)
     ORDER BY relname::text = $1 DESC`,
    [name],
  );
  return rows[0];
}

/**
 * A connection of the login `wardkeep` that was opened before Wardkeep's first start creates its tables in our schema.
 * This moves such a table to where it would have been created otherwise, and returns it.
 */
export async function moveMisplacedTable(query: Query, name: string): Promise<AppTable | undefined> {
  const { rows } = await query(
    `SELECT format('ALTER TABLE wardkeep.%I SET SCHEMA %I', relname, current_schema()) AS move FROM pg_class
     WHERE relnamespace = 'wardkeep'::regnamespace AND relkind IN ('r', 'p') AND relname::text = $1
       AND pg_has_role(relowner, 'USAGE') AND has_schema_privilege(current_schema(), 'CREATE')`,
    [name],
  );
  if (!rows[0] || isOwnTable(name)) return undefined;
  await query(rows[0].move);
  return findAppTable(query, name);
}

/** Idempotent. Returns the unique and foreign keys that would still let one tenant learn of another's rows. */
export async function installTenantPolicy(
  query: Query,
  table: AppTable,
  { column, role }: { column: string; role: string },
): Promise<string[]> {
  const quoted = pg.escapeIdentifier(column);
  const { rows } = await query(
    `SELECT attnum, atthasdef FROM pg_attribute WHERE attrelid = $1 AND attname::text = $2 AND atttypid = 'uuid'::regtype`,
    [table.oid, column],
  );
  if (!rows[0]) {
    throw new OperatorError(
      `The table ${table.name} has no uuid column ${quoted}. Add it, or name the tenant's column.`,
    );
  }
  if (!rows[0].atthasdef) await query(`ALTER TABLE ${table.name} ALTER ${quoted} SET DEFAULT ${currentTenant}`);
  // The permissive policy lets the tenant's rows through. The restrictive one keeps any other policy from adding more.
  await queryEach(query, [
    `ALTER TABLE ${table.name} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY`,
    `DROP POLICY IF EXISTS ${appTablePolicy} ON ${table.name}`,
    `DROP POLICY IF EXISTS ${appTablePolicy}_only ON ${table.name}`,
    `CREATE POLICY ${appTablePolicy} ON ${table.name} USING (${quoted} = ${currentTenant})`,
    `CREATE POLICY ${appTablePolicy}_only ON ${table.name} AS RESTRICTIVE USING (${quoted} = ${currentTenant})`,
  ]);
  await grantUse(query, table, role);
  return keysAcrossTenants(query, table, rows[0].attnum);
}

async function grantUse(query: Query, { oid, schema, name }: AppTable, role: string): Promise<void> {
  await queryEach(query, [
    `GRANT USAGE ON SCHEMA ${schema} TO ${role}`,
    `GRANT SELECT, INSERT, UPDATE, DELETE ON ${name} TO ${role}`,
  ]);
  // A GRANT by a role that may not grant the privilege causes only a warning.
  const accessCheck = "SELECT FROM pg_class WHERE oid = $1 AND has_schema_privilege($2, relnamespace, 'USAGE')";
  if ((await query(accessCheck, [oid, role])).rowCount === 0) {
    throw new OperatorError(`The owner of the schema must first run: GRANT USAGE ON SCHEMA ${schema} TO ${role}`);
  }
  const sequences = await query(
    `SELECT DISTINCT s.oid::regclass::text AS name FROM pg_attrdef a
     JOIN pg_depend d ON d.classid = 'pg_attrdef'::regclass AND d.objid = a.oid AND d.refclassid = 'pg_class'::regclass
     JOIN pg_class s ON s.oid = d.refobjid AND s.relkind = 'S'
     WHERE a.adrelid = $1`,
    [oid],
  );
  for (const sequence of sequences.rows) await query(`GRANT USAGE ON SEQUENCE ${sequence.name} TO ${role}`);
}

/** PostgreSQL checks keys without row security. A primary key is not reported, as it is usually a generated id. */
async function keysAcrossTenants(query: Query, { oid }: AppTable, columnNumber: number): Promise<string[]> {
  const { rows } = await query(
    `SELECT indexrelid::regclass::text AS name FROM pg_index
     WHERE indrelid = $1 AND indisunique AND NOT indisprimary AND $2 <> ALL (indkey)
     UNION SELECT quote_ident(conname) FROM pg_constraint JOIN pg_policy ON polrelid = confrelid AND polname = $3
     WHERE conrelid = $1 AND $2 <> ALL (conkey)
     ORDER BY name`,
    [oid, columnNumber, appTablePolicy],
  );
  return rows.map(({ name }) => name);
}
