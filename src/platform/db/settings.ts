// A server, a database, a login and a URL can each set defaults. Wardkeep inherits none that changes a result or ends
// its work. It sets its own once on a direct connection. Behind a pooler it sets them for each transaction, so that
// nothing leaks to the next user of the connection.

import type pg from 'pg';

/** How long a transaction may wait for Wardkeep's next statement before PostgreSQL ends it. */
export const stallTimeoutSeconds = 15;

type Settings = Record<string, string>;

const fixedSettings = {
  statement_timeout: '0',
  lock_timeout: '0',
  transaction_timeout: '0',
  idle_in_transaction_session_timeout: '0',
  exit_on_error: 'off',
  // Unless it is named last, pg_temp is searched first, and a temporary table could shadow ours.
  search_path: 'wardkeep, pg_temp',
  row_security: 'on',

  // The text forms that the driver reads. It asks for the encoding UTF8 itself, when it connects.
  TimeZone: 'UTC',
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  bytea_output: 'hex',
  extra_float_digits: '1',

  // The meaning of SQL, and of what the catalogue prints.
  standard_conforming_strings: 'on',
  array_nulls: 'on',
  transform_null_equals: 'off',
  quote_all_identifiers: 'off',
  gin_fuzzy_search_limit: '0',
  'plpgsql.extra_errors': 'none',
};

/** These cannot be fixed for a session, so every transaction checks them. */
const checkedSettings = {
  // As `replica`, it switches off foreign keys and triggers. Only a superuser may set it.
  session_replication_role: 'origin',
  // Only raised from `off`: its other levels are the operator's choice of which standbys to wait for.
  synchronous_commit: 'on',
};

/** A session would otherwise inherit these. Behind a pooler, each transaction states its own mode instead. */
const sessionSettings = {
  default_transaction_isolation: 'read committed',
  default_transaction_read_only: 'off',
  idle_session_timeout: '0',
};

function asTable(settings: Settings): string {
  const list = (values: string[]): string => `'{${values.map((value) => `"${value}"`).join()}}'::text[]`;
  return `unnest(${list(Object.keys(settings))}, ${list(Object.values(settings))}) s (name, value)`;
}

/** Sets whatever differs, until the transaction ends. It skips a setting that this version of PostgreSQL lacks. */
const setLocally = (settings: Settings): string => `SELECT FROM ${asTable(settings)}
  WHERE CASE WHEN current_setting(name, true) <> value AND (name <> 'synchronous_commit' OR current_setting(name) = 'off')
    THEN set_config(name, value, true) IS NULL END`;

/** One statement that gives a transaction all of Wardkeep's settings. */
export const settingsStatement = (overrides: Settings = {}): string =>
  setLocally({ ...fixedSettings, ...checkedSettings, ...overrides });

/** Like `settingsStatement`, but far cheaper, for a session on which `fixSessionSettings` has succeeded. */
export const remainingSettingsStatement = (overrides: Settings): string =>
  setLocally({ ...checkedSettings, ...overrides });

/**
 * Sets the settings for the whole session, even those that already match, so that a reload of the server's
 * configuration cannot change them. A pooler's sessions are shared, so there it does nothing and returns false. A pooler
 * is recognised by the process id, since it reports its own.
 */
export async function fixSessionSettings(client: pg.ClientBase & { processID?: number }): Promise<boolean> {
  const { rows } = await client.query(
    `SELECT set_config(name, value, false) FROM ${asTable({ ...fixedSettings, ...sessionSettings })}
     WHERE pg_backend_pid() = $1 AND (name LIKE '%.%' OR current_setting(name, true) IS NOT NULL)`,
    [client.processID],
  );
  return rows.length > 0;
}
