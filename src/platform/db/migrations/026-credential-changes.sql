-- The change feed, from which a replica learns which of its cached credential checks are out of date. Both tables are
-- unlogged: a crash or a failover empties them, and that makes every replica forget what it has cached.

CREATE UNLOGGED TABLE credential_changes (
  transaction_id xid8 NOT NULL DEFAULT pg_current_xact_id(),
  -- The id of a session, a token, an account or a tenant. The system tenant's id stands for everything.
  subject uuid NOT NULL,
  -- Null for an account, which can be in several tenants.
  subject_tenant uuid,
  expires_at timestamptz NOT NULL DEFAULT database_time() + interval '5 minutes'
);
CREATE INDEX ON credential_changes (transaction_id);
ALTER TABLE credential_changes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY narrow ON credential_changes TO :narrow USING (true);
GRANT SELECT, INSERT, DELETE ON credential_changes TO :narrow;

CREATE UNLOGGED TABLE credential_feed (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  -- Transaction ids are compared only within one epoch. A copy of the database has another server or file, so it
  -- begins a new one.
  epoch uuid NOT NULL DEFAULT gen_random_uuid(),
  server_started_at timestamptz NOT NULL DEFAULT pg_postmaster_start_time(),
  changes_file text NOT NULL DEFAULT pg_relation_filepath('credential_changes'),
  purged_through xid8 NOT NULL DEFAULT '0'
);
ALTER TABLE credential_feed ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY narrow ON credential_feed TO :narrow USING (true);
GRANT SELECT, INSERT, UPDATE ON credential_feed TO :narrow;

CREATE FUNCTION record_purged_changes() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  -- Rows that came from another server's dump can have ids that this server has not reached.
  UPDATE credential_feed SET purged_through = least(last.id, pg_current_xact_id())
  FROM (SELECT max(transaction_id) AS id FROM purged) last WHERE last.id > purged_through;
  RETURN NULL;
END $$;
CREATE TRIGGER record_purged_changes AFTER DELETE ON credential_changes REFERENCING OLD TABLE AS purged
EXECUTE FUNCTION record_purged_changes();
ALTER TABLE credential_changes ENABLE ALWAYS TRIGGER record_purged_changes;
CALL run_as_narrow_role('record_purged_changes');

-- The arguments name the columns that hold the subject and its tenant. A change to a whole table concerns everything.
CREATE FUNCTION record_credential_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_LEVEL = 'STATEMENT' THEN
    INSERT INTO credential_changes (subject, subject_tenant) SELECT id, id
    FROM CAST('00000000-0000-0000-0000-000000000000' AS uuid) id;
  ELSE
    INSERT INTO credential_changes (subject, subject_tenant)
    SELECT DISTINCT (version ->> TG_ARGV[0])::uuid, (version ->> TG_ARGV[1])::uuid
    FROM (VALUES (to_jsonb(OLD)), (to_jsonb(NEW))) versions (version) WHERE version IS NOT NULL;
  END IF;
  RETURN NULL;
END $$;
CALL run_as_narrow_role('record_credential_change');

-- For every table that a credential check reads. Without `subject`, each change concerns everything.
-- `last_use` is for a table of credentials. Moving that column forward is no change, and neither is a new row, since
-- an unknown credential is never cached.
CREATE PROCEDURE feed_changes_of(target regclass, subject name, tenant name, last_use name DEFAULT NULL)
LANGUAGE plpgsql AS $$
DECLARE
  is_more_than_use text := CASE WHEN last_use IS NOT NULL THEN format(
    'WHEN ((NEW.%1$I > coalesce(OLD.%1$I, ''-infinity'') AND to_jsonb(NEW) - %1$L = to_jsonb(OLD) - %1$L) IS NOT TRUE)',
    last_use) END;
  each_row text := CASE WHEN subject IS NOT NULL THEN 'FOR EACH ROW' END;
  wanted record;
BEGIN
  FOR wanted IN SELECT * FROM (VALUES
    ('feed_rows', CASE WHEN last_use IS NULL THEN 'INSERT OR DELETE' ELSE 'DELETE' END, each_row),
    ('feed_updates', 'UPDATE', concat_ws(' ', each_row, is_more_than_use)),
    ('feed_truncation', 'TRUNCATE', NULL)
  ) triggers (name, events, options) LOOP
    EXECUTE format('CREATE TRIGGER %I AFTER %s ON %s %s EXECUTE FUNCTION record_credential_change(%L, %L)',
      wanted.name, wanted.events, target, wanted.options, coalesce(subject, ''), coalesce(tenant, ''));
    -- Also under `session_replication_role = replica`.
    EXECUTE format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I', target, wanted.name);
  END LOOP;
END $$;
REVOKE ALL ON PROCEDURE feed_changes_of FROM PUBLIC;

CALL feed_changes_of('sessions', 'id', 'active_tenant_id', last_use => 'last_seen_at');
CALL feed_changes_of('tokens', 'id', 'tenant_id', last_use => 'last_used_at');
CALL feed_changes_of('suspensions', 'id', 'tenant_id');
CALL feed_changes_of('accounts', 'id', NULL);
CALL feed_changes_of('factors', 'account_id', NULL);
CALL feed_changes_of('identities', 'account_id', NULL);
CALL feed_changes_of('memberships', 'account_id', 'tenant_id');
CALL feed_changes_of('role_grants', 'account_id', 'tenant_id');
CALL feed_changes_of('group_members', 'account_id', 'tenant_id');
CALL feed_changes_of('tenants', 'id', 'id');
CALL feed_changes_of('groups', 'tenant_id', 'tenant_id');
CALL feed_changes_of('tenant_roles', 'tenant_id', 'tenant_id');
CALL feed_changes_of('mfa_policies', 'tenant_id', 'tenant_id');
CALL feed_changes_of('policy_revisions', NULL, NULL);

-- The transactions that were running at the snapshot `since`, and have ended by `until`.
CREATE FUNCTION ended_between(since pg_snapshot, until pg_snapshot) RETURNS SETOF xid8 LANGUAGE sql IMMUTABLE AS $$
  SELECT id FROM pg_snapshot_xip(since) id WHERE pg_visible_in_snapshot(id, until)
$$;

-- The changes that `until` sees and `since` does not. It never scans from a snapshot's xmin, which one long transaction
-- holds back, and does not read a running transaction's rows again and again.
CREATE FUNCTION changes_between(since pg_snapshot, until pg_snapshot) RETURNS SETOF credential_changes
LANGUAGE sql STABLE AS $$
  SELECT * FROM wardkeep.credential_changes
  WHERE transaction_id >= pg_snapshot_xmax(since) AND transaction_id < pg_snapshot_xmax(until)
    AND pg_visible_in_snapshot(transaction_id, until)
  UNION ALL
  SELECT c.* FROM wardkeep.ended_between(since, until) id,
    LATERAL (SELECT * FROM wardkeep.credential_changes WHERE transaction_id = id OFFSET 0) c
$$;

-- It is STABLE, so that all its statements see the snapshot that it returns. `epoch` is null if a new one must begin.
CREATE FUNCTION find_changed_subjects(
  known_epoch uuid, since pg_snapshot, OUT epoch uuid, OUT snapshot pg_snapshot, OUT subjects uuid[]
) LANGUAGE plpgsql STABLE AS $$
DECLARE
  max_subjects CONSTANT integer := 10000;
  purged xid8;
BEGIN
  snapshot := pg_current_snapshot();
  SELECT f.epoch, f.purged_through INTO epoch, purged FROM credential_feed f
  WHERE only_row AND server_started_at = pg_postmaster_start_time()
    AND changes_file = pg_relation_filepath('credential_changes');
  -- Changes are missing if the database is another one, has gone back in time, or has purged some that were not read.
  IF (epoch = known_epoch AND pg_snapshot_xmax(since) <= pg_snapshot_xmax(snapshot) AND purged < pg_snapshot_xmax(since))
    IS NOT TRUE
  THEN
    subjects := '{00000000-0000-0000-0000-000000000000}';
  ELSIF since::text = snapshot::text THEN
    subjects := '{}';
  ELSIF EXISTS (SELECT FROM ended_between(since, snapshot) id WHERE id <= purged) THEN
    subjects := '{00000000-0000-0000-0000-000000000000}';
  ELSE
    subjects := ARRAY(SELECT subject FROM changes_between(since, snapshot) LIMIT max_subjects);
  END IF;
  -- Too many to list, so their tenants stand for them. A membership that has gone has left a change of its own.
  IF cardinality(subjects) = max_subjects THEN
    subjects := ARRAY(
      SELECT DISTINCT coalesce(c.subject_tenant, m.tenant_id) FROM changes_between(since, snapshot) c
      LEFT JOIN LATERAL (
        SELECT tenant_id FROM memberships WHERE c.subject_tenant IS NULL AND account_id = c.subject OFFSET 0
      ) m ON true
      WHERE coalesce(c.subject_tenant, m.tenant_id) IS NOT NULL);
  END IF;
END $$;
REVOKE ALL ON FUNCTION find_changed_subjects FROM PUBLIC;
GRANT EXECUTE ON FUNCTION find_changed_subjects TO :narrow;

-- Charges a whole batch with one statement, which costs a fraction of one call for each counter. It also locks the
-- counters that lack room, and always in the same order, so two batches cannot deadlock. Counters must be distinct.
CREATE OR REPLACE FUNCTION spend_allowances(
  counters bytea[], at_time timestamptz, costs bigint[], bursts integer[], wanted integer[]
) RETURNS TABLE (place integer, granted integer, wait_seconds double precision) LANGUAGE plpgsql AS $$
DECLARE lacking_room bytea[];
BEGIN
  at_time := database_time();
  WITH charged AS (
    INSERT INTO rate_counters AS r
    SELECT counter, at_time + least(requests, burst) * cost * interval '1 microsecond'
    FROM unnest(counters, costs, bursts, wanted) c (counter, cost, burst, requests) ORDER BY counter
    ON CONFLICT (counter_hash) DO UPDATE SET expires_at = greatest(r.expires_at, at_time) + (excluded.expires_at - at_time)
    WHERE r.expires_at + (excluded.expires_at - at_time) <= (
      SELECT at_time + bursts[i] * costs[i] * interval '1 microsecond' FROM array_position(counters, r.counter_hash) i
    )
    RETURNING counter_hash
  )
  SELECT ARRAY(SELECT unnest(counters) EXCEPT SELECT counter_hash FROM charged) INTO lacking_room;
  FOR i IN 1..cardinality(counters) LOOP
    place := i;
    IF counters[i] = ANY (lacking_room) THEN
      SELECT * INTO granted, wait_seconds FROM spend_allowance(counters[i], at_time, costs[i], bursts[i], wanted[i]);
    ELSE
      -- A request beyond a whole burst waits until the bucket has refilled by one.
      granted := least(wanted[i], bursts[i]);
      wait_seconds := costs[i] / 1e6;
    END IF;
    RETURN NEXT;
  END LOOP;
END $$;
CALL plan_once_by_index('spend_allowances');
CALL run_as_narrow_role('spend_allowances');

-- What has changed since a replica's last call. It can count requests in the same round trip, as `spend_allowances` does.
CREATE FUNCTION read_credential_changes(
  known_epoch uuid, since pg_snapshot,
  counters bytea[] DEFAULT NULL, costs bigint[] DEFAULT NULL, bursts integer[] DEFAULT NULL, wanted integer[] DEFAULT NULL,
  OUT epoch uuid, OUT snapshot pg_snapshot, OUT subjects uuid[], OUT grants json
) LANGUAGE plpgsql AS $$
BEGIN
  LOOP
    SELECT * INTO epoch, snapshot, subjects FROM find_changed_subjects(known_epoch, since);
    EXIT WHEN epoch IS NOT NULL;
    INSERT INTO credential_feed AS f DEFAULT VALUES ON CONFLICT (only_row) DO UPDATE
    SET epoch = DEFAULT, server_started_at = DEFAULT, changes_file = DEFAULT, purged_through = DEFAULT
    WHERE (f.server_started_at, f.changes_file) <> (excluded.server_started_at, excluded.changes_file);
  END LOOP;
  IF counters IS NULL THEN RETURN; END IF;
  SELECT json_agg(json_build_object('place', place, 'granted', granted, 'waitSeconds', wait_seconds)) INTO grants
  FROM spend_allowances(counters, NULL, costs, bursts, wanted);
END $$;
CALL plan_once_by_index('read_credential_changes');
CALL run_as_narrow_role('read_credential_changes');

-- The checks now also say until when their answer holds if no row changes. Replicas of release 0.1.0 ignore that column.

CREATE FUNCTION next_grant_expiry(tenant uuid, account uuid, at_time timestamptz) RETURNS TABLE (expires_at timestamptz)
LANGUAGE sql STABLE AS $$
  SELECT min(expires_at) FROM (
    SELECT expires_at FROM wardkeep.role_grants WHERE tenant_id = tenant AND account_id = account
    UNION ALL
    SELECT expires_at FROM wardkeep.group_members WHERE tenant_id = tenant AND account_id = account
  ) grants WHERE expires_at > at_time
$$;

-- A session's last use is written at most this often.
CREATE FUNCTION touch_interval(idle interval) RETURNS interval LANGUAGE sql IMMUTABLE RETURN least(idle / 10, '1 minute');

-- Extends the idle timeout of sessions that are still live, and says when that is next due.
CREATE FUNCTION touch_sessions(ids uuid[], at_time timestamptz, idle interval)
RETURNS TABLE (place integer, touch_due_at timestamptz) LANGUAGE plpgsql AS $$
BEGIN
  -- Losing the extension in a crash is harmless, so no check waits for the disk.
  SET LOCAL synchronous_commit = off;
  UPDATE sessions SET last_seen_at = at_time WHERE id = ANY (ARRAY(
    SELECT s.id FROM unnest(ids) wanted, LATERAL (
      SELECT id FROM sessions
      WHERE id = wanted AND last_seen_at > at_time - idle AND last_seen_at < at_time - touch_interval(idle)
      FOR NO KEY UPDATE SKIP LOCKED
    ) s
  ));
  RETURN QUERY SELECT w.place::integer, s.last_seen_at + touch_interval(idle)
  FROM unnest(ids) WITH ORDINALITY w (id, place), LATERAL (SELECT last_seen_at FROM sessions WHERE id = w.id OFFSET 0) s;
END $$;
CALL plan_once_by_index('touch_sessions');
CALL run_as_narrow_role('touch_sessions');

CREATE FUNCTION live_sessions(hashes bytea[], by_gate_token boolean, at_time timestamptz, idle interval)
RETURNS TABLE (place bigint, session sessions) LANGUAGE sql STABLE AS $$
  SELECT h.place, found.s FROM unnest(hashes) WITH ORDINALITY h (hash, place), LATERAL (
    SELECT s FROM wardkeep.sessions s WHERE by_gate_token AND gate_token_hash = h.hash
    UNION ALL
    SELECT s FROM wardkeep.sessions s WHERE NOT by_gate_token AND token_hash = h.hash
    OFFSET 0
  ) found
  WHERE (found.s).expires_at > at_time AND (found.s).last_seen_at > at_time - idle
$$;

-- The check of a session also gives the account's language, so that a page needs no query for it. Null follows the browser.
ALTER TABLE accounts ADD language text;

DROP FUNCTION check_sessions;
CREATE FUNCTION check_sessions(hashes bytea[], by_gate_token boolean, at_time timestamptz, idle interval)
RETURNS TABLE (
  place integer, id uuid, account_id uuid, tenant_id uuid, tenant_name text, listener text, method text,
  signed_in_at timestamptz, factor_verified_at timestamptz, email_code_at timestamptz, mfa_level text,
  factor_kinds json, roles json, groups json, sealed_profile text, policy_revision integer, roles_revision uuid,
  touch_due_at timestamptz, valid_until timestamptz, language text
) LANGUAGE plpgsql AS $$
#variable_conflict use_column
BEGIN
  PERFORM touch_sessions(array_agg((session).id), at_time, idle) FROM live_sessions(hashes, by_gate_token, at_time, idle)
  WHERE (session).last_seen_at < at_time - touch_interval(idle) HAVING count(*) > 0;
  RETURN QUERY
  WITH live AS MATERIALIZED (
    SELECT l.place, (l.session).* FROM live_sessions(hashes, by_gate_token, at_time, idle) l
  ), entered AS MATERIALIZED (
    SELECT t.id, t.name, (SELECT level FROM mfa_level_in(t.id)),
      (SELECT r.revision FROM tenant_roles r WHERE r.tenant_id = t.id)
    FROM tenants t WHERE t.id = ANY (ARRAY(SELECT DISTINCT active_tenant_id FROM live)) AND t.suspended_at IS NULL
  )
  SELECT s.place::integer, s.id, a.id, t.id, t.name, s.listener, s.method, s.signed_in_at, s.factor_verified_at,
    s.email_code_at, t.level,
    array_to_json(ARRAY(SELECT f.kind FROM factors f WHERE f.account_id = a.id)),
    array_to_json(ARRAY(SELECT role FROM roles_of(t.id, a.id, at_time))),
    (SELECT coalesce(json_agg(g), '[]') FROM groups_of(t.id, a.id, at_time) g),
    sealed_profile(a.wrapped_key, a.email_sealed, a.name_sealed), (SELECT max(revision) FROM policy_revisions),
    t.revision, s.last_seen_at + touch_interval(idle),
    least(s.expires_at, s.last_seen_at + idle, (SELECT * FROM next_grant_expiry(t.id, a.id, at_time))), a.language
  FROM live s
  JOIN LATERAL (
    SELECT FROM memberships WHERE tenant_id = s.active_tenant_id AND account_id = s.account_id AND state = 'active' OFFSET 0
  ) m ON true
  JOIN LATERAL (SELECT * FROM accounts WHERE id = s.account_id OFFSET 0) a ON true
  JOIN entered t ON t.id = s.active_tenant_id;
END $$;
CALL plan_once_by_index('check_sessions');
CALL run_as_narrow_role('check_sessions');

-- Checks many tokens, and counts their requests, in one round trip. `granted` is null where nothing was counted:
-- when none was wanted, and for a token with networks, whose rate a caller from elsewhere must not be able to use up.
-- The answer holds for a minute at most, since the next lookup is what records the token's last use.
DROP FUNCTION check_tokens;
CREATE FUNCTION check_tokens(
  hashes bytea[], acting_ids uuid[], wanted integer[], wanted_listener text, at_time timestamptz,
  usual_per_second integer, usual_burst integer
) RETURNS TABLE (
  place integer, id uuid, kind text, tenant_id uuid, tenant_name text, acts_for_admins boolean, permissions text[],
  wrapped_key bytea, names_sealed bytea, networks_sealed bytea, roles json, groups json,
  account_id uuid, sealed_profile text,
  per_second integer, burst integer, granted integer, wait_seconds double precision,
  policy_revision integer, roles_revision uuid, valid_until timestamptz
) LANGUAGE plpgsql AS $$
#variable_conflict use_column
BEGIN
  -- Losing a last use in a crash is harmless, so no check waits for the disk.
  SET LOCAL synchronous_commit = off;
  RETURN QUERY
  WITH live AS MATERIALIZED (
    SELECT h.place::integer, h.wanted, k.*, m.account_id AS member_id,
      CASE WHEN k.token_hash <> h.hash THEN k.overlap_ends_at END AS secret_expires_at,
      coalesce(k.rate_per_second, usual_per_second) AS per_second, coalesce(k.rate_burst, usual_burst) AS burst
    FROM unnest(hashes, acting_ids, wanted) WITH ORDINALITY h (hash, acting_id, wanted, place)
    CROSS JOIN LATERAL (
      SELECT * FROM tokens WHERE token_hash = h.hash
      UNION ALL
      SELECT * FROM tokens WHERE previous_token_hash = h.hash AND overlap_ends_at > at_time
    ) k
    LEFT JOIN LATERAL (
      SELECT account_id FROM memberships WHERE tenant_id = k.tenant_id AND state = 'active'
        AND account_id = CASE k.kind WHEN 'service' THEN h.acting_id ELSE k.account_id END OFFSET 0
    ) m ON true
    WHERE k.active AND k.listener = wanted_listener AND (k.expires_at IS NULL OR k.expires_at > at_time)
      AND (k.account_id IS NULL OR m.account_id IS NOT NULL)
      AND NOT EXISTS (SELECT FROM suspensions u WHERE u.tenant_id = k.tenant_id AND u.id = k.id OFFSET 0)
    -- The order in which spend_allowances locks counters, so that no two batches deadlock.
    ORDER BY k.id
  ), used AS (
    UPDATE tokens SET last_used_at = at_time WHERE token_hash = ANY (ARRAY(
      SELECT token_hash FROM tokens WHERE token_hash = ANY (ARRAY(
        SELECT token_hash FROM live WHERE last_used_at IS NULL OR last_used_at < at_time - interval '1 minute'
      )) FOR NO KEY UPDATE SKIP LOCKED
    ))
    RETURNING id
  ), counted AS MATERIALIZED (
    SELECT k.place, s.* FROM live k,
      spend_allowance(uuid_send(k.id), at_time, 1000000 / k.per_second, k.burst, k.wanted) s
    WHERE k.wanted > 0 AND k.networks_sealed IS NULL
  )
  SELECT k.place, k.id, k.kind, t.id, t.name, k.acts_for_admins, k.permissions,
    k.wrapped_key, k.names_sealed, k.networks_sealed,
    array_to_json(
      CASE k.kind WHEN 'machine' THEN ARRAY[k.role] ELSE ARRAY(SELECT role FROM roles_of(t.id, a.id, at_time)) END),
    CASE k.kind WHEN 'machine' THEN '[]' ELSE (SELECT coalesce(json_agg(g), '[]') FROM groups_of(t.id, a.id, at_time) g) END,
    a.id, sealed_profile(a.wrapped_key, a.email_sealed, a.name_sealed), k.per_second, k.burst, c.granted, c.wait_seconds,
    (SELECT max(revision) FROM policy_revisions), (SELECT r.revision FROM tenant_roles r WHERE r.tenant_id = t.id),
    least(
      k.expires_at, k.secret_expires_at, (SELECT * FROM next_grant_expiry(t.id, a.id, at_time)),
      CASE WHEN k.id IN (SELECT id FROM used) THEN at_time ELSE coalesce(k.last_used_at, 'epoch') END + interval '1 minute')
  FROM live k
  JOIN LATERAL (SELECT * FROM tenants WHERE id = k.tenant_id AND suspended_at IS NULL OFFSET 0) t ON true
  LEFT JOIN LATERAL (SELECT * FROM accounts WHERE id = k.member_id OFFSET 0) a ON true
  LEFT JOIN counted c ON c.place = k.place;
END $$;
CALL plan_once_by_index('check_tokens');
CALL run_as_narrow_role('check_tokens');

DROP FUNCTION check_identities;
CREATE FUNCTION check_identities(indexes bytea[], tenant_names text[], group_names text[], at_time timestamptz)
RETURNS TABLE (
  place integer, account_id uuid, tenant_id uuid, state text, is_auditor boolean, groups json,
  sealed_profile text, policy_revision integer, roles_revision uuid, valid_until timestamptz
) LANGUAGE sql STABLE AS $$
  SELECT q.place::integer, a.id, t.id, m.state,
    EXISTS (SELECT FROM role_grants g WHERE g.tenant_id = t.id AND g.account_id = a.id AND g.role = 'auditor'
      AND g.source NOT LIKE 'provider:%' AND (g.expires_at IS NULL OR g.expires_at > at_time)),
    (SELECT coalesce(json_agg(json_build_object('id', g.id, 'name', g.name) ORDER BY g.name COLLATE "C"), '[]')
      FROM groups g WHERE g.tenant_id = t.id AND g.name = ANY (group_names)),
    sealed_profile(a.wrapped_key, a.email_sealed, a.name_sealed), (SELECT max(revision) FROM policy_revisions),
    (SELECT r.revision FROM tenant_roles r WHERE r.tenant_id = t.id), (SELECT * FROM next_grant_expiry(t.id, a.id, at_time))
  FROM unnest(indexes, tenant_names) WITH ORDINALITY q (subject_index, tenant_name, place)
  JOIN identities i ON i.subject_index = q.subject_index
  JOIN tenants t ON t.name = q.tenant_name AND t.suspended_at IS NULL
  JOIN memberships m ON m.tenant_id = t.id AND m.account_id = i.account_id
  JOIN accounts a ON a.id = i.account_id
$$;
CALL run_as_narrow_role('check_identities');
