-- Writers only add to this queue, so they never wait for one another.
CREATE TABLE audit_pending (
  tenant_id uuid NOT NULL,
  arrival bigint GENERATED ALWAYS AS IDENTITY,
  id uuid NOT NULL,
  leaf text NOT NULL CHECK (octet_length(leaf) <= 65536),
  mac bytea NOT NULL CHECK (octet_length(mac) <= 32),
  PRIMARY KEY (tenant_id, arrival)
);
CALL isolate('audit_pending', 'tenant_id = current_tenant()');
-- Not `arrival`: a writer who chose it could jump the queue, or take the number that the next entry needs.
GRANT INSERT (tenant_id, id, leaf, mac) ON audit_pending TO :runtime;
GRANT SELECT, INSERT, DELETE ON audit_pending TO :sealer;
GRANT SELECT (tenant_id) ON audit_pending TO :narrow;

CREATE FUNCTION logs_awaiting_seal() RETURNS TABLE (tenant_id uuid) LANGUAGE sql STABLE AS $$
  SELECT DISTINCT p.tenant_id FROM audit_pending p JOIN tenants t ON t.id = p.tenant_id
$$;
CALL run_as_narrow_role('logs_awaiting_seal');

CREATE TABLE audit_entries (
  tenant_id uuid NOT NULL,
  position bigint NOT NULL,
  id uuid NOT NULL,
  leaf text NOT NULL,
  mac bytea NOT NULL,
  PRIMARY KEY (tenant_id, id)
);
-- Not unique: a row planted at the next position must fail verification, not stop the sealer.
CREATE INDEX ON audit_entries (tenant_id, position);
CALL isolate('audit_entries', 'tenant_id = current_tenant()');
GRANT SELECT ON audit_entries TO :runtime;
GRANT SELECT, INSERT ON audit_entries TO :sealer;

-- The larger nodes of the tree, so that a proof need not hash the whole log.
CREATE TABLE audit_subtrees (
  tenant_id uuid NOT NULL,
  level integer NOT NULL,
  index bigint NOT NULL,
  root_hash bytea NOT NULL,
  PRIMARY KEY (tenant_id, level, index)
);
CALL isolate('audit_subtrees', 'tenant_id = current_tenant()');
GRANT SELECT ON audit_subtrees TO :runtime;
GRANT INSERT ON audit_subtrees TO :sealer;

-- What the sealer refused, kept as evidence.
CREATE TABLE audit_refused (
  tenant_id uuid NOT NULL,
  id uuid NOT NULL,
  leaf text NOT NULL,
  mac bytea NOT NULL,
  refused_at timestamptz NOT NULL
);
CALL isolate('audit_refused', 'tenant_id = current_tenant()');
GRANT INSERT ON audit_refused TO :sealer;

CREATE TABLE audit_heads (
  tenant_id uuid PRIMARY KEY REFERENCES tenants,
  epoch integer NOT NULL,
  size bigint NOT NULL,
  frontier bytea[] NOT NULL,
  checkpoint text NOT NULL
);
CALL isolate('audit_heads', 'tenant_id = current_tenant()');
GRANT SELECT, INSERT ON audit_heads TO :runtime;
GRANT SELECT, UPDATE ON audit_heads TO :sealer;

-- Not unique by holder: two first entries at once each make a key, and neither waits.
CREATE TABLE audit_detail_keys (
  tenant_id uuid NOT NULL REFERENCES tenants,
  id uuid NOT NULL,
  -- An account id, the blind index of an address, or a date where there is no person.
  holder text NOT NULL,
  -- For acts as admin or approver. Erasure gives such a key an expiry, and destroys the others.
  official boolean NOT NULL,
  wrapped_key bytea NOT NULL,
  expires_at timestamptz,
  PRIMARY KEY (tenant_id, id)
);
CREATE INDEX ON audit_detail_keys (tenant_id, holder);
CREATE INDEX ON audit_detail_keys (expires_at) WHERE expires_at IS NOT NULL;
CALL isolate('audit_detail_keys', 'tenant_id = current_tenant()');
GRANT SELECT, INSERT ON audit_detail_keys TO :runtime;
GRANT SELECT, DELETE ON audit_detail_keys TO :narrow;
