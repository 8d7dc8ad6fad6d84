-- An invitation is written in the language of the address's account, which may be in another tenant.
CREATE FUNCTION find_language(indexes bytea[]) RETURNS TABLE (language text) LANGUAGE sql STABLE AS $$
  SELECT language FROM accounts WHERE email_index = ANY (indexes)
$$;
CALL run_as_narrow_role('find_language');
