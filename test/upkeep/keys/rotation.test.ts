import { afterAll, expect, onTestFinished, test } from 'vitest';
import { finishRotation, startRotation } from '../../../src/upkeep/keys/rotation.js';
import { keyStatus } from '../../../src/upkeep/keys/status.js';
import { startApp } from '../../support/app.js';
import { outcome } from '../../support/client.js';
import { signInOutcome } from '../../support/import.js';
import {
  callWithin,
  createAccount,
  createInvitation,
  createRecord,
  createTenant,
  enqueue,
  findUser,
  listInvitations,
  readAuditKey,
  searchRecords,
  storeEmail,
  type Tx,
  transact,
  verifyAuditLog,
  withSnapshot,
} from '../../support/internals.js';
import { startIssuer } from '../../support/issuer.js';
import { mailServerForFile, patiently } from '../../support/mail-server.js';
import { addPerson, signedIn, withToken } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { someone } from '../../support/single-sign-on.js';
import { columnsNaming, openReplica, rotate } from './rotating.js';

const [issuer, app, mail] = [await startIssuer(), await startApp(), await mailServerForFile()];
afterAll(() => {
  for (const server of [issuer, app]) server.close();
});
const wardkeep = await wardkeepForFile({
  gate: { upstream: app.url },
  mail: mail.settings,
  registration: { mode: 'invite' },
  collections: { customers: { fields: { iban: { type: 'text', class: 'financial', lookup: true } } } },
  providers: { corp: { ...issuer.settings, admit: { domains: ['corp.test'] }, audiences: ['api'] } },
});
const rotator = await openReplica(wardkeep);
afterAll(rotator.close);
const operator = await wardkeep.operator();
const phase = async () => (await keyStatus(rotator.operator, {})).rotation.phase;

/** Gives the function that ends it. */
async function holdTransaction({ first, last }: Partial<Record<'first' | 'last', (tx: Tx) => Promise<unknown>>> = {}) {
  let release = () => {};
  let ended: Promise<unknown> = Promise.resolve();
  await new Promise<void>((begun) => {
    ended = transact(operator, async (tx) => {
      // Until a statement has been answered, the transaction may begin again with newer keys.
      await tx.db.selectFrom('installation').select('id').execute();
      await first?.(tx);
      await new Promise<void>((resolve) => {
        release = resolve;
        begun();
      });
      return last?.(tx);
    });
  });
  const end = () => {
    release();
    return ended;
  };
  onTestFinished(() => void end().catch(() => {}));
  return end;
}

/** Holds a rotation just after the switch: new rows go under the new keys, and no old row has moved. */
async function rotateHalfway() {
  const endFirst = await holdTransaction();
  await startRotation(rotator.operator, {});
  let waits = 0;
  const finished = finishRotation(rotator.operator, { onWaiting: () => waits++ });
  await expect.poll(() => waits, patiently).toBeGreaterThan(0);
  const endSecond = await holdTransaction();
  await endFirst();
  await expect.poll(phase, patiently).toBe('moving');
  return () => endSecond().then(() => finished);
}

test('a rotation moves everything that is stored, and a replica that slept through two still finds and opens it', async () => {
  const person = await addPerson(wardkeep);
  const [session, program] = [await signedIn(wardkeep, person), await withToken(wardkeep)];
  const bearer = wardkeep.client('public', { token: await issuer.sign({ ...someone(), aud: 'api' }) });
  const throughGate = async () => {
    expect((await bearer.raw('GET', '/')).status).toBe(200);
    return app.seen.at(-1)?.headers ?? {};
  };
  const provided = await throughGate();
  await createInvitation(operator, { email: 'invited@example.test' });
  const record = await createRecord(operator, { collection: 'customers', fields: { iban: 'DE02 1203' } });
  await transact(operator, (tx) =>
    enqueue(tx, { channel: 'idle', topic: 'test', payload: 'waiting', lifeSeconds: 600 }),
  );
  const [auditKey, logins] = [await readAuditKey(operator, {}), await wardkeep.entries({ action: 'auth.login' })];
  const stored = await columnsNaming(wardkeep, 'current');
  expect(stored).toEqual(
    expect.arrayContaining([
      'accounts.email_index',
      'identities.subject_index',
      'invitations.offer_sealed',
      'outbox.payload_sealed',
      'record_indexes.index_key_id',
      'tokens.wrapped_key',
    ]),
  );

  await rotate(rotator.operator);
  await rotate(rotator.operator);

  expect((await session.get('/v1/me')).body.email).toBe(person.email);
  expect(outcome(await program.raw('GET', '/'))).toBe('200');
  expect(provided['remote-email']).toMatch(/@corp\.test$/);
  expect(await throughGate()).toMatchObject({
    'remote-user': provided['remote-user'],
    'remote-email': provided['remote-email'],
  });
  expect(await signInOutcome(wardkeep, person.email, person.password)).toBe('200');
  expect((await listInvitations(operator, {})).items).toMatchObject([{ email: 'invited@example.test' }]);
  const found = await searchRecords(operator, { collection: 'customers', where: { iban: 'DE02 1203' } });
  expect(found.items).toMatchObject([{ id: record.id, fields: { iban: 'DE02 1203' } }]);
  expect(await wardkeep.entries({ action: 'auth.login' })).toEqual(expect.arrayContaining(logins));
  expect(await readAuditKey(operator, {})).toEqual(auditKey);
  await verifyAuditLog(operator, {});

  expect(await columnsNaming(wardkeep, 'retired')).toEqual([]);
  expect(await columnsNaming(wardkeep, 'current')).toEqual(stored);
  expect(
    await wardkeep.sql(
      "SELECT DISTINCT version FROM keys WHERE purpose IN ('wrap', 'index') AND wrapped_key IS NOT NULL",
    ),
  ).toEqual([{ version: 3 }]);
  expect(await wardkeep.entries({ log: '_system', action: 'keys.rotation_finish' })).toHaveLength(2);
});

test('a rotation does not wait for a running backup', () =>
  withSnapshot(wardkeep.shared.databaseUrl, async () => {
    await rotate(rotator.operator);
    expect(await phase()).toBe('idle');
  }));

test('a lock survives, on a known address and on an unknown one', async () => {
  const { email, password } = await addPerson(wardkeep);
  for (const address of [email, 'nobody@example.test']) {
    while ((await signInOutcome(wardkeep, address, 'a wrong guess')) !== '429 locked');
  }
  await rotate(rotator.operator);
  expect(await signInOutcome(wardkeep, email, password)).toBe('429 locked');
  expect(await signInOutcome(wardkeep, 'nobody@example.test', password)).toBe('429 locked');
  expect((await findUser(operator, { email })).locked).toBe(true);
});

test('a transaction from before the rotation delays it, blocks nobody else, and its late write is moved too', async () => {
  const end = await holdTransaction({ last: (tx) => createAccount(tx, { email: 'late@example.test', name: 'Late' }) });
  await startRotation(rotator.operator, {});
  let waits = 0;
  const finished = finishRotation(rotator.operator, { onWaiting: () => waits++ });
  await expect.poll(() => waits, patiently).toBeGreaterThan(2);
  expect(await phase()).toBe('announced');
  await addPerson(wardkeep);
  await createTenant(operator, { name: 'newcomer' });
  await end();
  await finished;
  expect((await findUser(operator, { email: 'late@example.test' })).name).toBe('Late');
  await addPerson(wardkeep, { tenant: 'newcomer' });
  expect(await columnsNaming(wardkeep, 'retired')).toEqual([]);
});

test('halfway, an address is found and stays unique under either key, and an invitation is still replaced', async () => {
  const old = await addPerson(wardkeep);
  await createInvitation(operator, { email: 'twice@example.test' });
  const finish = await rotateHalfway();

  const other = await transact(operator, (tx) => createAccount(tx, { email: 'new@example.test', name: '' }));
  expect((await findUser(operator, { email: old.email })).id).toBe(old.id);
  expect((await findUser(operator, { email: other.email })).id).toBe(other.id);
  const taken = { code: 'already_exists' };
  await expect(transact(operator, (tx) => createAccount(tx, { email: old.email, name: '' }))).rejects.toMatchObject(
    taken,
  );
  await expect(transact(operator, (tx) => storeEmail(tx, other, old.email))).rejects.toMatchObject(taken);
  await createInvitation(operator, { email: 'twice@example.test' });
  expect(
    (await listInvitations(operator, {})).items.filter(({ email }) => email === 'twice@example.test'),
  ).toHaveLength(1);
  expect((await keyStatus(operator, {})).rotation).toEqual({
    phase: 'moving',
    rowsLeft: expect.toSatisfy((rows) => rows > 0),
  });
  expect((await startRotation(operator, {})).started).toBe(false);

  await finish();
  expect(await columnsNaming(wardkeep, 'retired')).toEqual([]);
});

test('two writers of one address, on either side of the switch, make one account', async () => {
  const endFirst = await holdTransaction();
  await startRotation(rotator.operator, {});
  let waits = 0;
  const finished = finishRotation(rotator.operator, { onWaiting: () => waits++ });
  await expect.poll(() => waits, patiently).toBeGreaterThan(0);
  const person = { email: 'contested@example.test', name: '' };
  const commitUnderOldKey = await holdTransaction({ first: (tx) => createAccount(tx, person) });
  await endFirst();
  await expect.poll(phase, patiently).toBe('moving');
  const underNewKey = transact(operator, (tx) => createAccount(tx, person)).catch((error) => error.code);
  const waiting = () =>
    wardkeep.sql("SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'");
  await expect.poll(waiting, patiently).not.toHaveLength(0);
  await commitUnderOldKey();
  expect(await underNewKey).toBe('already_exists');
  await finished;
});

test('the functions that reach across tenants give nothing but the rows that a rotation is moving', async () => {
  const current = [wardkeep.services.keyring.installation.wraps[0].id];
  const lock = (table: string, column: string) =>
    transact(rotator.operator, ({ db }) =>
      callWithin(
        db,
        'lock_outdated_of_installation',
        table,
        column,
        'id',
        current,
        '00000000-0000-0000-0000-000000000000',
        10,
      ),
    );
  expect(await lock('accounts', 'wrapped_key')).toEqual([]);
  await expect(lock('sessions', 'token_hash')).rejects.toThrow('not under the keys of the installation');
  await wardkeep.sql('CREATE TABLE public.notes (id uuid, body bytea); GRANT ALL ON public.notes TO PUBLIC');
  await expect(lock('public.notes', 'body')).rejects.toThrow('not under the keys of the installation');
});

test('a damaged row stops the rotation, by name, before any key is destroyed', async () => {
  const { id } = await addPerson(wardkeep);
  const flip = () =>
    wardkeep.sql(
      'UPDATE accounts SET wrapped_key = set_bit(wrapped_key, 300, 1 - get_bit(wrapped_key, 300)) WHERE id = $1',
      [id],
    );
  await flip();
  await expect(rotate(rotator.operator)).rejects.toThrow(`accounts.wrapped_key of row ${id} is damaged`);
  expect(await phase()).toBe('moving');
  await flip();
  await Promise.all([finishRotation(rotator.operator), finishRotation(operator)]);
  expect((await findUser(operator, { email: 'late@example.test' })).name).toBe('Late');
});

test('the admin API starts a rotation that the server then carries out, for a super admin only', async () => {
  const [admin, owner] = [
    await withToken(wardkeep, { role: 'admin', listener: 'admin' }),
    await withToken(wardkeep, { role: 'super_admin', listener: 'admin' }),
  ];
  expect(outcome(await admin.post('/v1/keys/rotate', {}))).toBe('403 forbidden');
  expect(outcome(await owner.post('/v1/keys/rotate', { newMasterKey: true }))).toBe('409 master_key_not_ready');
  const wraps = async () =>
    (await owner.get('/v1/keys')).body.tenantKeys.flatMap((key: { purpose: string; state: string }) =>
      key.purpose === 'wrap' ? [key.state] : [],
    );
  const before = await wraps();
  expect((await owner.post('/v1/keys/rotate', {})).body.started).toBe(true);
  await expect.poll(wraps, patiently).toEqual(['retired', ...before]);
});
