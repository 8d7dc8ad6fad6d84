import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { URI } from 'otpauth';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { manual as manualPages } from '../../docs/markdown.js';
import { issueRecoveryLink } from '../../support/internals.js';
import { addPerson, enrolTotp, signedIn, withToken } from '../../support/people.js';
import { startWardkeep, type TestWardkeep } from '../../support/wardkeep.js';
import { type Column, readColumns, tablesOf } from './catalogue.js';

/** Each column that is stored readable. Add one only if no credential and nothing personal can reach it. */
const harmless: Record<string, string[]> = {
  account_links: ['purpose'],
  accounts: ['language'],
  approval_requests: ['rule', 'role', 'state'],
  approval_seats: ['roles', 'vote'],
  audit_detail_keys: ['holder'],
  audit_entries: ['leaf', 'mac'],
  audit_heads: ['frontier', 'checkpoint'],
  audit_pending: ['leaf', 'mac'],
  audit_refused: ['leaf', 'mac'],
  challenges: ['purpose', 'kind'],
  checkpoint_publications: ['target', 'last_failure'],
  connections: ['name'],
  credential_feed: ['changes_file'],
  erasures: ['receipt', 'state'],
  contacts: ['state'],
  factors: ['kind'],
  group_members: ['source', 'granted_by'],
  groups: ['name'],
  identities: ['provider'],
  installation: ['rotation_phase', 'public_url', 'admin_url'],
  invitations: ['kind'],
  keys: ['purpose', 'state'],
  membership_offers: ['roles', 'offered_by', 'sponsor'],
  memberships: ['state'],
  mfa_policies: ['level'],
  outbox: ['channel', 'topic', 'state', 'last_failure'],
  policy_revisions: ['document'],
  provider_sessions: ['provider'],
  public_keys: ['state'],
  record_reads: ['reader'],
  records: ['environment', 'envelopes', 'plain', 'left_because'],
  role_grants: ['role', 'source', 'granted_by'],
  schema_state: ['role_suffix'],
  sessions: ['listener', 'method', 'providers'],
  sharing_grants: ['data_classes', 'state'],
  share_links: ['kind'],
  suspensions: ['kind'],
  tenant_roles: ['definitions'],
  tenants: ['name'],
  tokens: ['kind', 'role', 'listener', 'prefix', 'permissions'],
};

const credentialName = /password|passphrase|secret|token|(^|_)(code|pin|otp|key)$/;
const holdsNoText = /^(uuid|xid8|boolean|smallint|integer|bigint|date|interval|timestamp with time zone)(\[\])?$/;

function isSafe({ table, name, type }: Column): boolean {
  if (type === 'bytea' && /_(sealed|hash|index)$|^wrapped_key$/.test(name)) return true;
  if (credentialName.test(name) && !/_(id|at)$/.test(name)) return false;
  return holdsNoText.test(type) || (harmless[table]?.includes(name) ?? false);
}

const suspects = async () =>
  (await readColumns(wardkeep)).filter((column) => !isSafe(column)).map(({ table, name }) => `${table}.${name}`);

/** Every row of every table as text, in which bytes appear as hex. */
async function dump(): Promise<string> {
  const selects = tablesOf(await readColumns(wardkeep)).map((table) => `SELECT t::text AS line FROM ${table} t`);
  return (await wardkeep.sql(selects.join(' UNION ALL '))).map(({ line }) => line).join('\n');
}

function foundIn(text: string, values: string[]): string[] {
  const spellings = (value: string) => [
    value,
    Buffer.from(value).toString('hex'),
    // The middle of its base64, at each of the three alignments.
    ...[0, 1, 2].map((skip) => Buffer.from(value.slice(skip)).toString('base64').slice(0, -4)),
  ];
  return values.filter((value) => spellings(value).some((spelling) => text.includes(spelling)));
}

let wardkeep: TestWardkeep;
beforeAll(async () => {
  wardkeep = await startWardkeep();
});
afterAll(() => wardkeep.close());

test('no column could hold a plain credential', async () => {
  expect(await suspects()).toEqual([]);
});

test('the manual specifies every column that holds an envelope', async () => {
  const manual = manualPages.map((page) => readFileSync(page, 'utf8')).join();
  const columns = (await readColumns(wardkeep)).map(({ table, name }) => `${table}.${name}`);
  const encrypted = columns.filter((column) => column.endsWith('_sealed'));
  expect(encrypted).toContain('files.details_sealed');
  expect(encrypted.filter((column) => !manual.includes(`\`${column}\``))).toEqual([]);
});

test('the scan catches columns that could', async () => {
  await wardkeep.sql(`CREATE TABLE careless (
    password text, password_hash text, api_key bytea, pin integer, reset_token uuid, extra jsonb, note_sealed bytea)`);
  const found = await suspects();
  await wardkeep.sql('DROP TABLE careless');
  const names = ['password', 'password_hash', 'api_key', 'pin', 'reset_token', 'extra'];
  expect(found).toEqual(names.map((name) => `careless.${name}`));
});

test('a dump holds no email, name, address, secret or token, and nor does the log', async () => {
  const [name, unknownEmail, address, agent] = [
    'Philippa Quarrington',
    'nobody@example.test',
    '203.0.113.77',
    'Rare/41.7',
  ];
  const person = await addPerson(wardkeep, { name });
  const client = await signedIn(wardkeep, person);
  await enrolTotp(wardkeep, client, person);
  const unconfirmed = (await client.post('/v1/me/factors/totp/start')).body.secret;
  const visitor = wardkeep.client('public', { address });
  visitor.headers['user-agent'] = agent;
  const wrong = 'a guess that is quite wrong';
  await visitor.post('/v1/auth/login', { email: unknownEmail, password: wrong });
  await visitor.post('/v1/auth/login', { email: person.email, password: person.password });
  const { url } = await issueRecoveryLink(await wardkeep.operator(), { email: person.email });
  const tokens = [url, wardkeep.setup.link, (await withToken(wardkeep)).headers.authorization];
  const { secret } = URI.parse(person.totp ?? '');
  await wardkeep.entries();

  const values: string[] = [
    ...[person.email, person.password, name, unknownEmail, address, agent, wrong, '$argon2id$'],
    ...[secret.base32, secret.hex.toLowerCase(), unconfirmed, ...(person.recoveryCodes ?? [])],
    ...[...tokens, ...[...client.cookies.values()].map(({ value }) => value)].map(
      (token) => token?.slice(-64, -8) ?? '',
    ),
    wardkeep.shared.masterKey,
    Buffer.from(wardkeep.shared.masterKey, 'base64').toString('hex'),
    wardkeep.services.keyring.installation.wraps[0].bytes.toString('hex'),
  ];
  expect(foundIn(await dump(), values)).toEqual([]);
  expect(foundIn(wardkeep.logLines.join(''), values)).toEqual([]);
});

test('the search of a dump finds a value in text, bytes or base64', async () => {
  const values = [0, 1, 2].map(() => randomBytes(10).toString('hex'));
  await wardkeep.sql(`CREATE TABLE leak AS
    SELECT '${values[0]}' AS a, '${values[1]}'::bytea AS b, encode('x${values[2]}', 'base64') AS c`);
  const text = await dump();
  await wardkeep.sql('DROP TABLE leak');
  expect(foundIn(text, values)).toEqual(values);
});
