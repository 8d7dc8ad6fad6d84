import { expect } from 'vitest';
import { query } from '../support/database.js';
import { embed } from './embed.js';

/** The whole use of an app's table, through any logins. */
export async function expectAppTablesToWork(urls: { databaseUrl: string; migrationDatabaseUrl?: string }) {
  const { server, library, close } = await embed(urls);
  try {
    await query(
      urls.migrationDatabaseUrl ?? urls.databaseUrl,
      'CREATE TABLE notes (id serial PRIMARY KEY, tenant_id uuid NOT NULL, body text)',
    );
    await library.protectTable('notes');
    const tenants = ['default', 'other', 'default', 'other', 'default', 'other'];
    const write = (tenant: string) =>
      library.withTenant(tenant, async (tx) => {
        await tx.audit({ action: 'note.create', resource: { type: 'note' } });
        await tx.query('INSERT INTO notes (body) VALUES ($1)', [tenant]);
      });
    await Promise.all(tenants.map(write));

    const { rows } = await library.withTenant('other', (tx) => tx.query('SELECT body FROM notes'));
    expect(rows).toEqual(Array(3).fill({ body: 'other' }));
    expect(await server.entries({ log: 'other', action: 'app.note.create' })).toHaveLength(3);
    await expect(library.withTenant('other', (tx) => tx.query('TABLE wardkeep.accounts'))).rejects.toThrow(/denied/);
    const left =
      "SELECT current_user = session_user AND coalesce(current_setting('wardkeep.tenant', true), '') = '' AS clean";
    expect(await query(urls.databaseUrl, left)).toEqual([{ clean: true }]);
  } finally {
    await close();
  }
}
