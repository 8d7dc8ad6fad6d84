-- Which forms have been sent, and briefly their results. Both columns depend on a secret that only the browser holds.
CREATE TABLE form_states (
  secret_hash bytea PRIMARY KEY,
  state_sealed bytea NOT NULL,
  expires_at timestamptz NOT NULL
);
CREATE INDEX ON form_states (expires_at);
GRANT SELECT, INSERT, UPDATE, DELETE ON form_states TO :runtime;
GRANT SELECT, DELETE ON form_states TO :narrow;
