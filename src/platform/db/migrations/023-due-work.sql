CREATE INDEX ON outbox (due_at) WHERE state = 'waiting';
CREATE INDEX ON checkpoint_publications (target, due_at);
CREATE INDEX ON tenants (created_at);
GRANT SELECT (rotation_phase) ON installation TO :narrow;

-- The sizes that logs with alert rules have grown to, and that a rule has not reached. The poll reads this queue, and no
-- rule. The sealer only adds to it, so it waits for no lock.
CREATE TABLE alert_backlogs (
  tenant_id uuid NOT NULL REFERENCES tenants,
  size bigint NOT NULL,
  PRIMARY KEY (tenant_id, size)
);
CALL isolate('alert_backlogs', 'tenant_id = current_tenant()');
GRANT SELECT, DELETE ON alert_backlogs TO :runtime;
GRANT SELECT, INSERT ON alert_backlogs TO :narrow;

CREATE FUNCTION queue_alert_backlog() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO alert_backlogs SELECT NEW.tenant_id, NEW.size
  WHERE EXISTS (SELECT FROM alert_rules WHERE tenant_id = NEW.tenant_id) ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;
CREATE TRIGGER queue_alert_backlog AFTER UPDATE OF size ON audit_heads FOR EACH ROW
EXECUTE FUNCTION queue_alert_backlog();
CALL plan_once_by_index('queue_alert_backlog');
CALL run_as_narrow_role('queue_alert_backlog');

SET LOCAL ROLE :narrow;
INSERT INTO alert_backlogs
SELECT tenant_id, size FROM audit_heads WHERE tenant_id IN (SELECT tenant_id FROM alert_rules WHERE next_position < size);
RESET ROLE;

CREATE FUNCTION find_alert_backlogs() RETURNS TABLE (tenant_id uuid) LANGUAGE sql STABLE AS $$
  SELECT DISTINCT tenant_id FROM alert_backlogs
$$;
CALL run_as_narrow_role('find_alert_backlogs');

-- The one poll for all background jobs. A row without a version is work that is due. A row with one is state that a job
-- follows: it has work when the version changes.
CREATE FUNCTION find_due_work(at_time timestamptz) RETURNS TABLE (kind text, version text) LANGUAGE plpgsql AS $$
DECLARE earlier timestamptz := earlier_time(at_time);
BEGIN
  RETURN QUERY
  SELECT 'seal', NULL WHERE EXISTS (SELECT FROM audit_pending)
  UNION ALL SELECT 'alerts', NULL WHERE EXISTS (SELECT FROM alert_backlogs)
  UNION ALL SELECT DISTINCT 'deliver ' || channel, NULL FROM outbox WHERE state = 'waiting' AND due_at <= earlier
  UNION ALL SELECT 'erasures', NULL WHERE EXISTS (SELECT FROM find_due_erasures(at_time))
  UNION ALL SELECT 'objects', NULL
    WHERE EXISTS (SELECT FROM stored_objects WHERE record_id IS NULL AND leased_until <= at_time)
  UNION ALL SELECT 'publish ' || wanted, NULL FROM unnest(ARRAY['directory', 'webhook']) wanted
    WHERE (SELECT min(due_at) FROM checkpoint_publications WHERE target = wanted) <= at_time
  UNION ALL SELECT 'rotation', NULL FROM installation WHERE rotation_phase <> 'idle'
  UNION ALL SELECT 'clocks', NULL WHERE NOT clocks_agree(at_time)
  UNION ALL (SELECT 'policy', id::text FROM policy_revisions ORDER BY revision DESC LIMIT 1)
  UNION ALL SELECT 'tenants', max(created_at)::text FROM tenants;
END $$;
CALL plan_once_by_index('find_due_work');
CALL run_as_narrow_role('find_due_work');
