import { expect, test } from 'vitest';
import { readColumns } from '../../platform/db/catalogue.js';
import { encryptedColumnsOf, features } from '../../support/internals.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';

const wardkeep = await wardkeepForFile();

/** Add a column here only if no wrap or index key goes into it. Otherwise its feature must declare it. */
const notRotated: Record<string, string> = {
  'contacts.address_sealed': 'under the owner’s data key',
  'contacts.proof_sealed': 'under the owner’s data key',
  'form_states.state_sealed': 'under a secret that the browser holds',
  'granted_keys.wrapping_sealed': 'under a record’s data key',
  'keys.wrapped_key': 'under the master key',
  'lockouts.email_index': 'under the stable key',
  'provider_flows.errand_sealed': 'under a secret that the browser holds',
  'provider_logouts.jti_index': 'under the stable key',
  'provider_sessions.sid_index': 'under the stable key',
  'provider_sessions.sub_index': 'under the stable key',
  'record_requests.digest_sealed': 'under a record’s data key',
  'stream_chunks.details_sealed': 'under a record’s data key',
};

/** An encrypted column is taken to be under a data key if its row has one, or belongs to an account or record. */
async function unknownColumns(): Promise<string[]> {
  const columns = await readColumns(wardkeep);
  const hasDataKey = (table: string) =>
    columns.some((column) => column.table === table && /^(wrapped_key|account_id|record_id)$/.test(column.name));
  return columns
    .filter(({ type }) => type.startsWith('bytea'))
    .filter(({ table, name }) => /wrapped|_index(es)?$/.test(name) || (name.endsWith('_sealed') && !hasDataKey(table)))
    .filter(
      ({ table, name }) =>
        !encryptedColumnsOf(features).some((known) => known.table === table && known.column === name),
    )
    .map(({ table, name }) => `${table}.${name}`);
}

test('rotation knows every wrapped key, index and directly encrypted column', async () => {
  expect((await unknownColumns()).sort()).toEqual(Object.keys(notRotated).sort());
});

test('the scan catches a table that rotation does not know', async () => {
  await wardkeep.sql(`CREATE TABLE careless (wrapped_key bytea, name_index bytea, name_sealed bytea);
    CREATE TABLE keyless (note_sealed bytea)`);
  const found = (await unknownColumns()).filter((name) => !(name in notRotated));
  await wardkeep.sql('DROP TABLE careless, keyless');
  expect(found).toEqual(['careless.wrapped_key', 'careless.name_index', 'keyless.note_sealed']);
});

test('rotation has the right to move every column on its list', async () => {
  const { runtime, narrow } = wardkeep.services.database.roles;
  for (const { table, column, ofInstallation } of encryptedColumnsOf(features).filter(
    ({ table }) => table !== 'record_indexes',
  )) {
    const asked = [ofInstallation ? narrow : runtime, table, column];
    const [row] = await wardkeep.sql("SELECT has_column_privilege($1, $2, $3, 'UPDATE') AS may", asked);
    expect(row?.may, `${table}.${column}`).toBe(true);
  }
});
