import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startRotation } from '../../../src/upkeep/keys/rotation.js';
import { createTenant, operatorContext, tenantKeys, transact } from '../../support/internals.js';
import { startWardkeep } from '../../support/wardkeep.js';
import { newMasterKey, openReplica } from './rotating.js';

async function withoutServer() {
  const wardkeep = await startWardkeep();
  await wardkeep.close();
  const nextMasterKey = newMasterKey();
  const { operator, close } = await openReplica(wardkeep, { nextMasterKey, databasePreparedStatements: false });
  onTestFinished(close);
  return { wardkeep, operator, nextMasterKey };
}

test('starting a change of all keys sends as many statements for 12 tenants as for 2', async () => {
  const statements: number[] = [];
  for (const added of [0, 10]) {
    const { operator } = await withoutServer();
    for (let at = 0; at < added; at++) await createTenant(operator, { name: `tenant-${at}` });
    const query = vi.spyOn(pg.Connection.prototype, 'parse');
    await startRotation(operator, { newMasterKey: true });
    const sent = query.mock.calls.map(([{ text }]) => text);
    query.mockRestore();
    statements.push(sent.filter((text) => /keys|wardkeep\.tenant/.test(text) && !/audit_detail/.test(text)).length);
  }
  expect(statements[0]).toBeGreaterThan(0);
  expect(statements[1]).toBe(statements[0]);
});

test('while the master key is changed, a tenant can be made and a server starts, and the new tenant is moved too', async () => {
  const { wardkeep, operator, nextMasterKey } = await withoutServer();
  const holder = new pg.Client(wardkeep.shared.databaseUrl);
  await holder.connect();
  onTestFinished(() => holder.end());
  // The rotation is held in this function while a whole server starts.
  await holder.query('ALTER FUNCTION wardkeep.rewrap_keys SET lock_timeout = 0');
  await holder.query("BEGIN; SELECT FROM wardkeep.keys WHERE purpose = 'wrap' FOR UPDATE");
  const rotation = startRotation(operator, { newMasterKey: true });
  const blocked = 'SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))';
  await expect.poll(async () => (await holder.query(blocked)).rowCount).toBe(1);

  const late = await createTenant(operator, { name: 'late' });
  await (await startWardkeep({ ...wardkeep.shared, nextMasterKey })).close();
  await holder.query('COMMIT');
  expect((await rotation).started).toBe(true);

  const restarted = await openReplica(wardkeep, { masterKey: nextMasterKey });
  onTestFinished(restarted.close);
  const keys = await transact(operatorContext(restarted.services, late.id), tenantKeys);
  expect(keys.wraps.map(({ version }) => version)).toEqual([1, 2]);
});
