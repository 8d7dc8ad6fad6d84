-- Backups that have been made, so that no master key is thrown away while one of them needs it.
CREATE TABLE backups (
  id uuid PRIMARY KEY,
  master_key_id uuid NOT NULL,
  created_at timestamptz NOT NULL
);
GRANT SELECT, INSERT ON backups TO :runtime;

-- The master keys that each running server can find, so that none is switched to a key it lacks.
CREATE TABLE key_holders (
  id uuid PRIMARY KEY,
  master_key_ids uuid[] NOT NULL,
  expires_at timestamptz NOT NULL
);
GRANT SELECT, INSERT, UPDATE, DELETE ON key_holders TO :runtime;
GRANT SELECT, DELETE ON key_holders TO :narrow;
