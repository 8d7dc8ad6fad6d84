import { expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../../src/platform/config/load.js';
import type { ConfigInput } from '../../../src/platform/config/schema.js';
import type { Database } from '../../../src/platform/db/database.js';
import { outcome } from '../../support/client.js';
import {
  addUser,
  applyPolicy,
  type Context,
  columnsIn,
  finishRotation,
  operatorContext,
  startRotation,
  findTenantId as tenantIdOf,
  transact,
} from '../../support/internals.js';
import { addPerson, password, signedIn, withToken } from '../../support/people.js';
import { startWardkeep, type TestWardkeep } from '../../support/wardkeep.js';
import { columnsNaming, openReplica, rotate } from '../../upkeep/keys/rotating.js';
import { addCustomer, customers } from '../../vault/records/customers.js';

/** In `statements`, `%1$I` is the table and `%2$s` the columns that can be written. */
const forEachTable = (statements: string) => `DO $$ DECLARE name text; columns text; BEGIN
  LOCK installation;
  SET LOCAL session_replication_role = replica;
  FOR name, columns IN
    SELECT relname, string_agg(quote_ident(attname), ',') FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
    WHERE relnamespace = 'wardkeep'::regnamespace AND relkind = 'r' AND relpersistence = 'p'
      AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    GROUP BY relname
  LOOP
    EXECUTE format('${statements}', name, columns);
  END LOOP;
END $$`;

/**
 * Copies every logged table, as a standby that then falls behind. The function that it returns fails over to the copy,
 * in which the change feed is empty.
 */
async function freezeStandby({ sql }: TestWardkeep) {
  await sql(`CREATE SCHEMA standby; ${forEachTable('CREATE TABLE standby.%1$I AS SELECT %2$s FROM %1$I')}`);
  return () =>
    sql(`${forEachTable('DELETE FROM %1$I; INSERT INTO %1$I (%2$s) OVERRIDING SYSTEM VALUE TABLE standby.%1$I')};
      TRUNCATE credential_changes, credential_feed`);
}

/** No server runs on it, so no job continues a rotation. */
async function idleInstallation() {
  const wardkeep = await startWardkeep();
  await addPerson(wardkeep);
  await wardkeep.close();
  async function replica(): Promise<Context> {
    const { services, close } = await openReplica(wardkeep);
    onTestFinished(close);
    return operatorContext(services, await tenantIdOf(services, 'default'));
  }
  return { wardkeep, replica };
}

const columnsOf = (context: Context) => columnsIn((work) => transact(context, work));
const column = (value: string | null = null) => ({ context: 'notes.body', items: [{ value }] });

test.each([
  ['stays at the earlier epoch', false],
  ['reaches the same epoch with other keys', true],
])('after a failover loses a rotation and the database %s, new data still decrypts', async (_, rotatesAgain) => {
  const { wardkeep, replica } = await idleInstallation();
  const running = await replica();
  const failOver = await freezeStandby(wardkeep);
  await rotate(running);
  await columnsOf(running).encrypt(column('lost'));
  await failOver();
  if (rotatesAgain) await rotate(await replica());

  const { values } = await columnsOf(running).encrypt(column('kept'));
  const person = { email: 'late@example.test', password };
  const { id } = await addUser(running, person);

  const restarted = await startWardkeep(wardkeep.shared);
  onTestFinished(restarted.close);
  expect(await columnsOf(await restarted.operator()).decrypt(column(values[0]))).toEqual({ values: ['kept'] });
  expect((await (await signedIn(restarted, { ...person, id })).get('/v1/me')).body.email).toBe(person.email);
});

test('a rotation does not destroy the old keys if a failover has undone the move of its rows', async () => {
  const { wardkeep, replica } = await idleInstallation();
  const operator = await replica();
  const { database } = operator.services;
  let failOver: (() => Promise<unknown>) | undefined;
  let failedOver: Promise<unknown> | undefined;
  let release = () => {};
  let opened: Promise<void> | undefined;
  const transaction: Database['transaction'] = async (...args) => {
    const [state] = await wardkeep.sql('SELECT rotation_phase FROM installation');
    if (state?.rotation_phase === 'moving') failOver ??= await freezeStandby(wardkeep);
    await Promise.all([opened, failedOver]);
    return database.transaction(...args);
  };
  await startRotation(operator, {});
  // An open transaction makes the rotation wait after its last count. That is when the database fails over.
  await finishRotation(operatorContext({ ...operator.services, database: { ...database, transaction } }), {
    onProgress() {
      opened ??= new Promise((onOpen) => {
        const released = new Promise<void>((resolve) => {
          release = resolve;
        });
        void transact(operator, async ({ db }) => {
          await db.selectFrom('installation').select('id').execute();
          onOpen();
          await released;
        });
      });
    },
    onWaiting() {
      release();
      failedOver ??= failOver?.();
    },
  });
  expect(failedOver).toBeDefined();
  expect(await wardkeep.sql('SELECT rotation_phase FROM installation')).toEqual([{ rotation_phase: 'idle' }]);
  expect(await columnsNaming(wardkeep, 'retired')).toEqual([]);
});

test('a policy that reuses the number of a lost revision is obeyed at once', async () => {
  const policy = (permissions: string[], fields: Record<string, object> = {}): ConfigInput => ({
    roles: { clerk: { tenant: ['customers:*', ...permissions] } },
    collections: { customers: { fields: { note: {}, ...fields } }, notes: { fields: { text: {} } } },
  });
  const wardkeep = await startWardkeep(policy([]));
  onTestFinished(wardkeep.close);
  const apply = (settings: ConfigInput) =>
    applyPolicy(operatorContext({ ...wardkeep.services, config: parseConfig(settings) }), {});
  const clerk = await withToken(wardkeep, { role: 'clerk' });
  const person = await signedIn(wardkeep, await addPerson(wardkeep, { roles: ['clerk'] }));
  const listNotes = async () =>
    (await Promise.all([clerk, person].map((client) => client.get('/v1/records/notes')))).map(outcome);
  // The standby gets its own revision 2 beforehand, so that no job of the server can see revision 1 in between.
  await apply(policy([], { kept: {} }));
  const failOver = await freezeStandby(wardkeep);
  await wardkeep.sql('DELETE FROM policy_revisions WHERE revision = 2');
  await addCustomer(clerk, { note: 'a' });

  expect((await apply(policy(['notes:read'], { lost: {} }))).revision).toBe(2);
  expect(await listNotes()).toEqual(['200', '200']);
  await addCustomer(clerk, { lost: 'a' });

  await failOver();
  expect(await listNotes()).toEqual(['403 forbidden', '403 forbidden']);
  await addCustomer(clerk, { kept: 'a' });
  expect(outcome(await clerk.post(customers, { fields: { lost: 'a' } }))).toBe('400 invalid_input');
});
