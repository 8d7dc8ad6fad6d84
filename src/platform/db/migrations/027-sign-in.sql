-- The same result as before, from a plan that is made once.
CREATE OR REPLACE FUNCTION find_memberships(wanted_indexes bytea[], at_time timestamptz)
RETURNS TABLE (account_id uuid, tenant_id uuid, tenant_name text, state text, roles text[]) LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT a.id, t.id, t.name, CASE WHEN t.suspended_at IS NULL THEN m.state ELSE 'suspended' END,
    ARRAY(SELECT role FROM roles_of(t.id, a.id, at_time))
  FROM accounts a,
    LATERAL (SELECT * FROM memberships WHERE account_id = a.id OFFSET 0) m,
    LATERAL (SELECT * FROM tenants WHERE id = m.tenant_id OFFSET 0) t
  WHERE a.email_index = ANY (wanted_indexes)
  ORDER BY m.created_at, t.name;
END $$;
CALL plan_once_by_index('find_memberships');
CALL run_as_narrow_role('find_memberships');

-- All that must be known about an address before a password is hashed. It returns one row, whether or not the address
-- has an account. An account that is a member nowhere counts as none.
CREATE FUNCTION find_password_target(masked_indexes bytea[], unmasked_index bytea, at_time timestamptz)
RETURNS TABLE (id uuid, wrapped_key bytea, password_hash_sealed bytea, memberships json, locked_counters bytea[])
LANGUAGE plpgsql AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT a.id, a.wrapped_key, a.password_hash_sealed, coalesce(m.list, '[]'),
    ARRAY(SELECT counter_hash FROM lockouts WHERE email_index = unmasked_index AND locked_until > database_time())
  FROM (
    SELECT (array_agg(account_id))[1], json_agg(json_build_object(
      'accountId', account_id, 'tenantId', tenant_id, 'tenantName', tenant_name, 'state', state, 'roles', roles
    ) ORDER BY ordinality)
    FROM find_memberships(masked_indexes, at_time) WITH ORDINALITY
  ) m (account_id, list)
  LEFT JOIN LATERAL (SELECT * FROM accounts WHERE id = m.account_id OFFSET 0) a ON true;
END $$;
CALL plan_once_by_index('find_password_target');
CALL run_as_narrow_role('find_password_target');

-- What decides whether an account may start a session in the transaction's tenant, and with which second factor.
CREATE FUNCTION find_standing(account uuid) RETURNS TABLE (is_active boolean, mfa_level text, factor_kinds text[])
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY
  SELECT m.state = 'active' AND t.suspended_at IS NULL, (SELECT level FROM mfa_level_in(t.id)),
    ARRAY(SELECT kind FROM factors WHERE account_id = account)
  FROM memberships m JOIN tenants t ON t.id = m.tenant_id WHERE m.tenant_id = current_tenant() AND m.account_id = account;
END $$;
CALL plan_once_by_index('find_standing');
CALL run_as_narrow_role('find_standing');
