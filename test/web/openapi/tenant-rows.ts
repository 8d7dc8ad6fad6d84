import type { TestWardkeep } from '../../support/wardkeep.js';

/** Background jobs write these at any moment, so a difference in them says nothing about one request. */
const writtenByJobs =
  /^(audit_.*|outbox|alert_backlogs|alert_deliveries|checkpoint_publications|erasure_rechecks|record_reads|stored_objects)$/;
const columnsWrittenByJobs = [
  'last_used_at',
  'last_seen_at',
  'next_position',
  'sweep_at',
  'sweep_id',
  'due_at',
  'policy_revision',
];

/** Reads the rows of every tenant but one, and of their members. The tables are found in the schema, so new ones count. */
export async function rowsOutside(wardkeep: TestWardkeep, tenantId: string) {
  const tables = await wardkeep.sql(`
    SELECT DISTINCT ON (table_name) table_name AS name, column_name AS owner FROM information_schema.columns
    WHERE table_schema = 'wardkeep' AND (column_name IN ('tenant_id', 'account_id') OR (table_name, column_name) = ('accounts', 'id'))
    ORDER BY table_name, column_name DESC`);
  const selects = tables
    .filter(({ name }) => !writtenByJobs.test(name))
    .map(({ name, owner }) => {
      const outside = owner === 'tenant_id' ? '<> $1' : 'IN (SELECT account_id FROM memberships WHERE tenant_id <> $1)';
      return `SELECT '${name}', to_jsonb(t) - '{${columnsWrittenByJobs}}'::text[] FROM ${name} t WHERE ${owner} ${outside}`;
    });
  // PL/pgSQL keeps the plan, which costs more to make than to run.
  await wardkeep.sql(`
    CREATE FUNCTION public.rows_outside(uuid) RETURNS TABLE (table_name text, content jsonb) LANGUAGE plpgsql
    SET plan_cache_mode = force_generic_plan SET jit = off AS $$ BEGIN RETURN QUERY ${selects.join(' UNION ALL ')}; END $$`);
  return async (): Promise<Set<string>> => {
    const rows = await wardkeep.sql("SELECT table_name || ' ' || content AS row FROM public.rows_outside($1)", [
      tenantId,
    ]);
    return new Set(rows.map(({ row }) => row));
  };
}

/** The rows that were added, changed or removed, except expired ones, which a job removes at any moment. */
export function changesBetween(before: Set<string>, after: Set<string>): string[] {
  const hasExpired = (row: string) => Date.parse(/"expires_at": "(.*?)"/.exec(row)?.[1] ?? '') < Date.now();
  return [
    ...[...before].filter((row) => !after.has(row) && !hasExpired(row)),
    ...[...after].filter((row) => !before.has(row)),
  ];
}
