import type { TestWardkeep } from '../support/wardkeep.js';

/** All that the database holds for a tenant and its members. The tables are found in the schema, so new ones count. */
export async function rowsOfTenant(wardkeep: TestWardkeep, name: string) {
  await wardkeep.entries({ log: name });
  const { tenantId } = await wardkeep.operator(name);
  const owners = await wardkeep.sql(`
    SELECT DISTINCT ON (table_name) table_name, column_name FROM information_schema.columns
    WHERE table_schema = 'wardkeep' AND (column_name IN ('tenant_id', 'account_id') OR (table_name, column_name) = ('accounts', 'id'))
    ORDER BY table_name, column_name DESC`);
  const selects = owners.map(({ table_name: table, column_name: column }) => {
    const owned = column === 'tenant_id' ? '= $1' : 'IN (SELECT account_id FROM memberships WHERE tenant_id = $1)';
    return `SELECT '${table}' AS name, coalesce(jsonb_agg(t ORDER BY t::text), '[]') AS rows FROM ${table} t WHERE ${column} ${owned}`;
  });
  const tables = await wardkeep.sql(selects.join(' UNION ALL '), [tenantId]);
  const rows: Record<string, { id?: unknown }[]> = Object.fromEntries(tables.map(({ name, rows }) => [name, rows]));
  const idsByTable = Object.values(rows).map((all) => all.flatMap(({ id }) => (typeof id === 'string' ? [id] : [])));
  return {
    rows,
    ids: [tenantId, ...idsByTable.flat()],
    /** One id of each kind. */
    sampleIds: [tenantId, ...idsByTable.flatMap((ids) => ids.slice(0, 1))],
  };
}
