-- The steps of a key rotation, for many tenants in one round trip. They run with the caller's own rights and enter one
-- tenant after another, so row security still applies. The caller must return to its own tenant afterwards.
CREATE FUNCTION read_live_keys(tenant_ids uuid[]) RETURNS SETOF keys LANGUAGE plpgsql AS $$
DECLARE tenant uuid;
BEGIN
  FOREACH tenant IN ARRAY tenant_ids LOOP
    PERFORM set_config('wardkeep.tenant', tenant::text, true);
    RETURN QUERY SELECT * FROM keys WHERE state <> 'retired';
  END LOOP;
END $$;
CALL plan_once_by_index('read_live_keys');

CREATE FUNCTION rewrap_keys(tenant_ids uuid[], ids uuid[], wrapped_keys bytea[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE given record;
BEGIN
  FOR given IN SELECT * FROM unnest(tenant_ids, ids, wrapped_keys) AS k (tenant_id, id, wrapped_key) LOOP
    PERFORM set_config('wardkeep.tenant', given.tenant_id::text, true);
    UPDATE keys SET wrapped_key = given.wrapped_key WHERE id = given.id;
  END LOOP;
END $$;
CALL plan_once_by_index('rewrap_keys');

CREATE FUNCTION add_next_keys(
  tenant_ids uuid[], ids uuid[], purposes text[], versions integer[], wrapped_keys bytea[], moment timestamptz
) RETURNS void LANGUAGE plpgsql AS $$
DECLARE given record;
BEGIN
  FOR given IN
    SELECT * FROM unnest(tenant_ids, ids, purposes, versions, wrapped_keys) AS k (tenant_id, id, purpose, version, wrapped_key)
  LOOP
    PERFORM set_config('wardkeep.tenant', given.tenant_id::text, true);
    INSERT INTO keys (tenant_id, id, purpose, version, state, wrapped_key, created_at)
    VALUES (given.tenant_id, given.id, given.purpose, given.version, 'next', given.wrapped_key, moment);
  END LOOP;
END $$;

-- A tenant that was created since the announcement has no next keys, and needs none.
CREATE FUNCTION switch_to_next_keys(tenant_ids uuid[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE tenant uuid;
BEGIN
  FOREACH tenant IN ARRAY tenant_ids LOOP
    PERFORM set_config('wardkeep.tenant', tenant::text, true);
    UPDATE keys SET state = 'previous'
    WHERE state = 'current' AND purpose = ANY (ARRAY(SELECT purpose FROM keys WHERE state = 'next'));
    UPDATE keys SET state = 'current' WHERE state = 'next';
  END LOOP;
END $$;
CALL plan_once_by_index('switch_to_next_keys');

-- Column keys are kept: Wardkeep cannot see what an app has stored under them.
CREATE FUNCTION retire_previous_keys(tenant_ids uuid[], moment timestamptz) RETURNS void LANGUAGE plpgsql AS $$
DECLARE tenant uuid;
BEGIN
  FOREACH tenant IN ARRAY tenant_ids LOOP
    PERFORM set_config('wardkeep.tenant', tenant::text, true);
    UPDATE keys SET state = 'retired', wrapped_key = NULL, retired_at = moment
    WHERE state = 'previous' AND purpose <> 'column';
  END LOOP;
END $$;
CALL plan_once_by_index('retire_previous_keys');

-- These two count the rows that are still under an old key, and return to the caller's tenant by themselves.
CREATE FUNCTION count_outdated_by_tenant(target regclass, col name, id_col name, key_purpose text, tenant_ids uuid[])
RETURNS TABLE (tenant_id uuid, rows bigint) LANGUAGE plpgsql AS $$
DECLARE own text := current_setting('wardkeep.tenant');
BEGIN
  FOREACH tenant_id IN ARRAY tenant_ids LOOP
    PERFORM set_config('wardkeep.tenant', tenant_id::text, true);
    rows := count_outdated(
      target, col, id_col, ARRAY(SELECT id FROM keys WHERE purpose = key_purpose AND state IN ('next', 'previous')));
    RETURN NEXT;
  END LOOP;
  PERFORM set_config('wardkeep.tenant', own, true);
END $$;
CALL plan_once_by_index('count_outdated_by_tenant');

CREATE FUNCTION count_outdated_indexes_by_tenant(tenant_ids uuid[])
RETURNS TABLE (tenant_id uuid, rows bigint) LANGUAGE plpgsql AS $$
DECLARE own text := current_setting('wardkeep.tenant');
BEGIN
  FOREACH tenant_id IN ARRAY tenant_ids LOOP
    PERFORM set_config('wardkeep.tenant', tenant_id::text, true);
    SELECT count(DISTINCT record_id) INTO rows FROM record_indexes
    WHERE index_key_id <> (SELECT id FROM keys WHERE purpose = 'index' AND state = 'current');
    RETURN NEXT;
  END LOOP;
  PERFORM set_config('wardkeep.tenant', own, true);
END $$;
CALL plan_once_by_index('count_outdated_indexes_by_tenant');
