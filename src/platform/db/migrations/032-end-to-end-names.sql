-- The name of an end-to-end record, as the owner's client encrypted it, and encrypted again under the record's data key.
CREATE TABLE record_names (
  tenant_id uuid NOT NULL,
  record_id uuid NOT NULL,
  name_sealed bytea NOT NULL,
  PRIMARY KEY (tenant_id, record_id),
  FOREIGN KEY (tenant_id, record_id) REFERENCES records ON DELETE CASCADE
);
CALL isolate('record_names', 'tenant_id = current_tenant()');
GRANT SELECT, INSERT, UPDATE (name_sealed) ON record_names TO :runtime;

-- A stream is deleted only as a whole, with its chunks, its grants and its wrapped keys.
GRANT DELETE ON streams TO :runtime;
