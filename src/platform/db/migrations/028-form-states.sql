-- Which forms have been sent, and briefly their results, under a secret that only the browser holds.
CREATE TABLE form_states (
  secret_hash bytea PRIMARY KEY,
  state_sealed bytea NOT NULL,
  -- Set for the copy of a page, which an erasure in that tenant deletes.
  tenant_hash bytea,
  expires_at timestamptz NOT NULL
);
CREATE INDEX ON form_states (expires_at);
CREATE INDEX ON form_states (tenant_hash) WHERE tenant_hash IS NOT NULL;
GRANT SELECT, INSERT, UPDATE, DELETE ON form_states TO :runtime;
GRANT SELECT, DELETE ON form_states TO :narrow;
