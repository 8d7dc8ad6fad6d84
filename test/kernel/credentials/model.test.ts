// Two replicas check credentials while every kind of change is made. The model is a replica with an empty cache.
// MODEL_SEED chooses another order.

import { createHash } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';
import {
  addGroupMember,
  applyPolicy,
  createDeviceToken,
  createGroup,
  createRole,
  createServiceToken,
  createToken,
  eraseSubject,
  gateTokenOf,
  grantRole,
  lockAccount,
  operatorContext,
  Problem,
  parseConfig,
  removeUser,
  replaceRole,
  revokeToken,
  type Services,
  setUserState,
  storeName,
  systemTenantId,
  transact,
  withdrawRole,
} from '../../support/internals.js';
import { startIssuer } from '../../support/issuer.js';
import { addPerson } from '../../support/people.js';
import { wardkeepForFile } from '../../support/shared-wardkeep.js';
import { someone } from '../../support/single-sign-on.js';
import { addSignedInMember, beginByHand, check, newReplica, newTenant, type Presented } from './replicas.js';

const seed = process.env.MODEL_SEED ?? '1';
let draws = 0;
const random = (): number => createHash('sha256').update(`${seed} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
const shuffled = <Item>(items: Item[]): Item[] =>
  items
    .map((item) => ({ item, rank: random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);

const issuer = await startIssuer();
afterAll(issuer.close);
const providers = { corp: { ...issuer.settings, admit: { domains: ['corp.test'] }, audiences: ['reports'] } };
const wardkeep = await wardkeepForFile({ providers, roles: { clerk: { tenant: ['reports:read'] } } });
issuer.state.now = wardkeep.now;

/** It stands still between two steps, so that nothing expires between a check and the model's. */
let now = wardkeep.now();
const startReplica = (): Services => newReplica(wardkeep, { clock: () => now });
const replicas = [startReplica(), startReplica()];
const inSeconds = (seconds: number): string => `'${new Date(+wardkeep.now() + seconds * 1000).toISOString()}'`;

/** A tenant of its own, with a member who has a role, a group and every kind of credential. */
async function newWorld() {
  const operator = await newTenant(wardkeep);
  const person = await addSignedInMember(operator);
  const { id } = person;
  await createRole(operator, { name: 'local', tenant: ['notes:read'] });
  for (const role of ['clerk', 'local']) await grantRole(operator, { id, role });
  const group = await createGroup(operator, { name: 'ward' });
  await addGroupMember(operator, { id: group.id, userId: id });
  const machine = await createToken(operator, { name: 'Machine', role: 'local' });
  const device = await createDeviceToken(operator, { name: 'Device', ownerId: id, permissions: ['notes:read'] });
  const service = await createServiceToken(operator, { name: 'Service' });
  const credentials: Presented[] = [
    { token: person.token },
    { token: gateTokenOf(person.token) },
    { token: machine.token },
    { token: device.token },
    { token: service.token, actingUserId: id },
  ];
  return { ...person, operator, tenant: operator.tenantId, group: group.id, machine: machine.id, credentials };
}

type World = Awaited<ReturnType<typeof newWorld>>;

/** Adds the bearer JWT of another person, in the default tenant. Returns their account's id. */
async function addJwt({ credentials }: World): Promise<string | undefined> {
  const token = await issuer.sign({ ...someone(), aud: 'reports' });
  credentials.push({ token });
  return (await check(startReplica(), { token }))?.accountId;
}

const seenCallers = new WeakSet<object>();
let reused = 0;

async function answerOf(services: Services, credential: Presented): Promise<unknown> {
  try {
    const caller = await check(services, credential);
    if (!caller) return 'invalid';
    if (seenCallers.has(caller)) reused++;
    seenCallers.add(caller);
    const rights = caller.rights.sources.map(({ role, lines }) => [role, lines.all]);
    return { ...caller, rights, profile: caller.profile?.() };
  } catch (error) {
    if (error instanceof Problem) return error.code;
    throw error;
  }
}

const answersOf = (services: Services, worlds: World[]): Promise<unknown[][]> =>
  Promise.all(worlds.map(({ credentials }) => Promise.all(credentials.map((one) => answerOf(services, one)))));

/** Returns the model's answers. It goes last, because its lookups extend the sessions. */
async function compare(step: string, worlds: World[], asked = replicas): Promise<unknown[][]> {
  now = wardkeep.now();
  const answers = await Promise.all(asked.map((replica) => answersOf(replica, worlds)));
  const expected = await answersOf(startReplica(), worlds);
  for (const actual of answers) expect(actual, `${step}, with the seed ${seed}`).toEqual(expected);
  return expected;
}

interface Change {
  name: string;
  world: World;
  commit(): Promise<unknown>;
}

/** Commits the changes in a random order. One replica sometimes lags, and sometimes checks during a commit. */
async function interleave(changes: Change[]): Promise<void> {
  const worlds = changes.map(({ world }) => world);
  // The first round may read the changes that built the worlds, after which the second one fills the caches.
  for (const _ of [1, 2]) await Promise.all(replicas.map((replica) => answersOf(replica, worlds)));
  let before = await compare('before any change', worlds);
  for (const { name, world, commit } of shuffled(changes)) {
    const racing = replicas.filter(() => random() < 0.3).map((replica) => answersOf(replica, worlds));
    await Promise.all([commit(), ...racing]);
    const asksBoth = changes.length === 1 || random() < 0.5;
    const after = await compare(name, worlds, shuffled(replicas).slice(asksBoth ? 0 : 1));
    const at = worlds.indexOf(world);
    expect(after[at], `${name} must change an answer`).not.toEqual(before[at]);
    before = after;
  }
  if (changes.length > 1) await compare('after the last commit', worlds);
}

const addFactor = (id: string): string =>
  `INSERT INTO factors VALUES ('${id}', gen_random_uuid(), 'totp', '', '', 0, now())`;

/** Each may prepare its world, and returns the SQL of its change. */
const byHand: Record<string, (world: World) => string | Promise<string>> = {
  'a session is deleted': ({ sessionId }) => `DELETE FROM sessions WHERE id = '${sessionId}'`,
  'a session gets a new token': ({ id }) => `UPDATE sessions SET token_hash = uuid_send(id) WHERE account_id = '${id}'`,
  'a session is used and stepped up at once': ({ id }) =>
    `UPDATE sessions SET last_seen_at = last_seen_at + '1 s', factor_verified_at = now() WHERE account_id = '${id}'`,
  'a session’s last use is set back': ({ id }) =>
    `UPDATE sessions SET last_seen_at = 'epoch' WHERE account_id = '${id}'`,
  'a token is paused': ({ machine }) => `UPDATE tokens SET active = false WHERE id = '${machine}'`,
  'a token is suspended': ({ tenant, machine }) =>
    `INSERT INTO suspensions VALUES ('${tenant}', '${machine}', 'token')`,
  'a role is granted': ({ tenant, id }) =>
    `INSERT INTO role_grants VALUES ('${tenant}', '${id}', 'admin', 'x', null, now())`,
  'a grant moves to another member': async ({ id, operator }) =>
    `UPDATE role_grants SET account_id = '${(await addSignedInMember(operator)).id}' WHERE account_id = '${id}' AND role = 'clerk'`,
  'a tenant’s roles are dropped': ({ tenant }) => `DELETE FROM tenant_roles WHERE tenant_id = '${tenant}'`,
  'a group is renamed': ({ group }) => `UPDATE groups SET name = 'other' WHERE id = '${group}'`,
  'a member becomes a lead': ({ id }) => `UPDATE group_members SET lead = true WHERE account_id = '${id}'`,
  'a membership is disabled': ({ id }) => `UPDATE memberships SET state = 'disabled' WHERE account_id = '${id}'`,
  'a tenant is suspended': ({ tenant }) => `UPDATE tenants SET suspended_at = now() WHERE id = '${tenant}'`,
  'a factor is added': ({ id }) => addFactor(id),
  'a factor is removed': async ({ id }) => {
    await wardkeep.sql(addFactor(id));
    return `DELETE FROM factors WHERE account_id = '${id}'`;
  },
  'a tenant requires a factor': ({ tenant }) => `INSERT INTO mfa_policies VALUES ('${tenant}', 'everyone')`,
  'a JWT’s account is disabled': async (world) =>
    `UPDATE memberships SET state = 'disabled' WHERE account_id = '${await addJwt(world)}'`,
  'a JWT’s identity moves to another account': async (world) =>
    `UPDATE identities SET account_id = '${(await addPerson(wardkeep)).id}' WHERE account_id = '${await addJwt(world)}'`,
};

const operations: Record<string, (world: World) => Promise<unknown>> = {
  'a token is revoked': ({ operator, machine }) => revokeToken(operator, { id: machine }),
  'a role is withdrawn': ({ operator, id }) => withdrawRole(operator, { id, role: 'clerk' }),
  'a role is redefined': ({ operator }) => replaceRole(operator, { name: 'local', tenant: ['notes:create'] }),
  'a member is disabled': ({ operator, id }) => setUserState(operator, { id, state: 'disabled' }),
  'a member is removed': ({ operator, id }) => removeUser(operator, { id }),
  'a name changes': ({ operator, id }) =>
    transact(operator, async (tx) => storeName(tx, await lockAccount(tx, id), 'Bo')),
  'a person is erased': ({ operator, email }) => eraseSubject.admin(operator, { subject: email }),
};

const passes = (seconds: number) => async () => wardkeep.advance(seconds);
const ends = (table: string, condition: (world: World) => string) => async (world: World) => {
  await wardkeep.sql(`UPDATE ${table} SET expires_at = ${inSeconds(30)} WHERE ${condition(world)}`);
  return passes(31);
};

/** These concern every world, so they run alone. Each prepares its world, and returns its change. */
const everywhere: Record<string, (world: World) => Promise<() => Promise<unknown>>> = {
  'a session expires': ends('sessions', ({ id }) => `account_id = '${id}'`),
  'a token expires': ends('tokens', ({ machine }) => `id = '${machine}'`),
  'a role’s grant expires': ends('role_grants', ({ id }) => `account_id = '${id}'`),
  'a place in a group expires': ends('group_members', ({ id }) => `account_id = '${id}'`),
  'a session is idle for too long': async () => passes(wardkeep.services.config.sessions.idleSeconds + 1),
  async 'a rotated token’s overlap ends'({ machine }) {
    await wardkeep.sql(`UPDATE tokens SET previous_token_hash = token_hash, token_hash = uuid_send(id),
      overlap_ends_at = ${inSeconds(30)} WHERE id = '${machine}'`);
    return passes(31);
  },
  async 'a JWT’s account stops being an auditor'(world) {
    await wardkeep.sql(`INSERT INTO role_grants SELECT tenant_id, account_id, 'auditor', 'x', null, now(), ${inSeconds(30)}
      FROM memberships WHERE account_id = '${await addJwt(world)}'`);
    return passes(31);
  },
  'the policy changes': async () => () => {
    const config = parseConfig({ providers, roles: { clerk: { tenant: ['reports:create'] } } });
    return applyPolicy(operatorContext({ ...wardkeep.services, config }), {});
  },
  'the installation stops asking for a factor': async ({ id }) => {
    await wardkeep.sql(`${addFactor(id)}; DELETE FROM mfa_policies WHERE tenant_id = '${systemTenantId}'`);
    return () => wardkeep.sql(`INSERT INTO mfa_policies VALUES ('${systemTenantId}', 'sensitive')`);
  },
  'a table is truncated': async () => () =>
    wardkeep.sql('BEGIN; SET LOCAL session_replication_role = replica; TRUNCATE group_members; COMMIT'),
};

const steps: (() => Promise<Change[]>)[] = Object.entries(everywhere).map(([name, prepare]) => async () => {
  const world = await newWorld();
  return [{ name, world, commit: await prepare(world) }];
});

const local = shuffled([
  ...Object.entries(operations).map(([name, run]) => async (world: World) => ({
    name,
    world,
    commit: () => run(world),
  })),
  ...Object.entries(byHand).map(([name, prepare]) => async (world: World) => {
    const role = random() < 0.5 ? 'origin' : 'replica';
    const statement = `SET LOCAL session_replication_role = ${role}; ${await prepare(world)}`;
    return { name, world, commit: await beginByHand(wardkeep, statement) };
  }),
]);
while (local.length > 0) {
  const group = local.splice(0, 3);
  steps.push(async () => {
    const changes: Change[] = [];
    for (const begin of group) changes.push(await begin(await newWorld()));
    return changes;
  });
}

test('after every kind of change, both replicas answer as a lookup without a cache does', async () => {
  for (const step of shuffled(steps)) await interleave(await step());
  expect(reused).toBeGreaterThan(500);
}, 120_000);
