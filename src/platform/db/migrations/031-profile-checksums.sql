-- Tells a replica which of its sorted names are out of date, for the current tenant's members or those of one of its
-- groups. Under row security the same query would call `is_member` for every account, and take several times as long.
CREATE FUNCTION find_profile_checksums(wanted_group uuid, at_time timestamptz)
RETURNS TABLE (bucket integer, checksum integer, size bigint) LANGUAGE sql STABLE AS $$
  SELECT get_byte(uuid_send(id), 0), bit_xor(hash_record(ROW(id, wrapped_key, name_sealed, email_sealed))), count(*)
  FROM accounts WHERE id IN (
    SELECT account_id FROM memberships WHERE wanted_group IS NULL AND tenant_id = current_tenant()
    UNION ALL
    SELECT account_id FROM group_members
    WHERE tenant_id = current_tenant() AND group_id = wanted_group AND (expires_at IS NULL OR expires_at > at_time))
  GROUP BY 1 ORDER BY 1
$$;
CALL run_as_narrow_role('find_profile_checksums');
