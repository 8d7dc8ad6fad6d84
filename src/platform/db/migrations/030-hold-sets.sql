-- The holds that were placed together share a `set_id`. Both columns are null in the rows of release 0.1.0.
ALTER TABLE legal_holds
  ADD COLUMN set_id uuid,
  -- The person whom the holds were placed on, as it was entered. Under the record's data key.
  ADD COLUMN subject_sealed bytea;
