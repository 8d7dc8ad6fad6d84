import type pg from 'pg';

/** Any of these may have been used or revoked since the backup. Queued mail contains links, and may have been sent. */
const clearedTables = [
  'sessions',
  'challenges',
  'account_links',
  'invitations',
  'recovery_codes',
  'setup_secret',
  'provider_flows',
  'form_states',
  'outbox',
  'key_holders',
  'checkpoint_publications',
];

/** Deletes or suspends every credential that may have been revoked since the backup. Returns the number suspended. */
export async function invalidateCredentials(client: pg.Client): Promise<number> {
  for (const table of clearedTables) await client.query(`DELETE FROM ${table}`);
  await client.query(`
    DELETE FROM contacts WHERE state = 'invited';
    UPDATE approval_requests SET state = 'cancelled' WHERE state IN ('pending', 'approved');
    DELETE FROM suspensions`);
  const { rowCount } = await client.query(`
    INSERT INTO suspensions (tenant_id, id, kind)
    SELECT tenant_id, id, 'token' FROM tokens
    UNION ALL SELECT tenant_id, id, 'link' FROM share_links
    UNION ALL SELECT tenant_id, id, 'grant' FROM sharing_grants WHERE state = 'active'`);
  return rowCount ?? 0;
}
