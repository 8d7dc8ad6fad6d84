-- Ends a transaction that began with the keys of another epoch, before any of its statements run. Null accepts any epoch.
-- The read also takes a weak lock on the table, which a key rotation uses to find the transactions to wait for.
CREATE FUNCTION require_key_epoch(expected uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF (SELECT key_epoch_id FROM installation) <> expected THEN
    RAISE 'The keys have changed. Wardkeep reloads them and repeats the transaction.' USING ERRCODE = 'WK001';
  END IF;
END $$;
