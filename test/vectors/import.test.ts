import { readFileSync } from 'node:fs';
import { Secret, TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { scratchFolders } from '../support/cli.js';
import { fileIn, runImport, signInOutcome, storedHashOf, wardkeepsOwnHash } from '../support/import.js';
import { signedIn } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';
import { readVectors, vectorPath } from './read.js';

interface KeycloakUser {
  username: string;
  email?: string;
  serviceAccountClientId?: string;
  credentials: { type: string; secretData: string }[];
}

const wardkeep = await wardkeepForFile();
const folder = scratchFolders();
const hashes = readVectors<{ format: string; password: string; hash: string | object }[]>('password-hashes');
const knownPasswords = readVectors<Record<string, Record<string, string>>>('keycloak-known-passwords');

test.for(hashes.map((vector, index) => ({ ...vector, index })))(
  'hash $index, $format, signs in and becomes Argon2id',
  async ({ index, password, hash }) => {
    const email = `vector${index}@example.test`;
    const file = fileIn(folder(), JSON.stringify({ email, password_hash: hash }));
    expect(await runImport(wardkeep, [file])).toMatchObject({ created: 1, skipped: [] });
    expect(await signInOutcome(wardkeep, email, `x${password}`)).toBe('401 invalid_credentials');
    // One vector is the hash of no password at all, with which nobody may sign in.
    expect(await signInOutcome(wardkeep, email, password)).toBe(password ? '200' : '400 invalid_input');
    expect(wardkeepsOwnHash.test((await storedHashOf(wardkeep, email)) ?? '')).toBe(password !== '');
  },
);

test.for(Object.entries(knownPasswords))(
  'the people of %s sign in, and none is an admin',
  async ([name, passwords]) => {
    const { users } = JSON.parse(readFileSync(vectorPath(name), 'utf8')) as { users: KeycloakUser[] };
    const report = await runImport(wardkeep, [vectorPath(name)]);
    expect(report).toMatchObject({ created: Object.keys(passwords).length, warnings: [] });
    expect(report.skipped).toHaveLength(users.filter((user) => user.serviceAccountClientId).length);
    for (const [username, password] of Object.entries(passwords)) {
      const { email = '', credentials } = users.find((user) => user.username === username) ?? {};
      const otp = credentials?.findLast(({ type }) => type === 'otp');
      const totp = otp && new TOTP({ secret: Secret.fromUTF8(JSON.parse(otp.secretData).value) }).toString();
      const login = await wardkeep.client().post('/v1/auth/login', { email, password });
      expect(login.body.owes === 'factor').toBe(otp !== undefined);
      const client = await signedIn(wardkeep, { id: '', email, password, totp });
      expect((await client.get('/v1/me')).body).toMatchObject({ email, roles: ['member'] });
    }
  },
);

test('each profile of the Auth0 export gets its own hash', async () => {
  const files = ['auth0-export-users.ndjson', 'auth0-export-passwords.ndjson'].map(vectorPath);
  const rows = readFileSync(files[1] ?? '', 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(await runImport(wardkeep, files)).toMatchObject({ created: 5, withoutPassword: 0, skipped: [] });
  for (const { email, passwordHash } of rows) expect(await storedHashOf(wardkeep, email)).toContain(passwordHash);
});
