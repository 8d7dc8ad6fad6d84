-- The terms with the same place are alternatives. For each place, gives up to `max_matches` of the records that have one
-- of them. It runs with the caller's own rights, so row security applies.
CREATE FUNCTION match_index_terms(places integer[], terms bytea[], max_matches integer)
RETURNS TABLE (place integer, record_id uuid) LANGUAGE plpgsql STABLE ROWS 10 AS $$
BEGIN
  RETURN QUERY
  SELECT wanted.place, matches.record_id
  FROM (SELECT t.place, array_agg(t.term) AS terms FROM unnest(places, terms) t (place, term) GROUP BY t.place) wanted,
    LATERAL (SELECT i.record_id FROM record_indexes i WHERE i.value_index = ANY (wanted.terms) LIMIT max_matches) matches;
END $$;
CALL plan_once_by_index('match_index_terms');
