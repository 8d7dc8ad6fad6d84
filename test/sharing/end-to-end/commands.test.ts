import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { formatIdentity } from '../../../src/client/index.js';
import { runCli, scratchFolders } from '../../support/cli.js';
import { addRecord, addUser, endToEndForFile, type User, urlOf } from './setup.js';

const wardkeep = await endToEndForFile();
const cwd = scratchFolders()();

test('two people share a file from the command line, with no database and no master key', async () => {
  const [owner, contact] = [await addUser(wardkeep), await addUser(wardkeep)];
  const run = (user: User, command: string, stdin?: string) => {
    const env = { WARDKEEP_URL: urlOf(wardkeep), WARDKEEP_TOKEN: user.token, WARDKEEP_IDENTITY: user.id };
    return runCli(`e2e ${command}`, { cwd, env, stdin });
  };
  const printed = async (...args: Parameters<typeof run>) => {
    const { status, stdout, stderr } = await run(...args);
    expect(status, stderr).toBe(0);
    return stdout.trim();
  };
  writeFileSync(join(cwd, owner.id), formatIdentity(owner.identity));
  writeFileSync(join(cwd, 'will.txt'), 'To my cat');
  const { id } = await addRecord(owner);

  const { fingerprint } = JSON.parse(await printed(contact, `key create ${contact.id} --json`));
  expect(statSync(join(cwd, contact.id)).mode & 0o777).toBe(0o600);
  await printed(contact, 'key publish');
  await printed(contact, 'contact accept', `${await printed(owner, `contact invite ${contact.email}`)}\n`);
  await printed(owner, `contact confirm ${contact.email} ${fingerprint}`);
  const stream = await printed(owner, `upload diary ${id} will.txt`);
  const grant = await printed(owner, `share diary ${id} ${contact.email} --purpose Estate`);
  await printed(contact, `download ${stream} --out copy.txt`);
  expect(readFileSync(join(cwd, 'copy.txt'), 'utf8')).toBe('To my cat');
  expect((await run(contact, `download ${stream} --out will.txt`)).stderr).toContain('was left alone');

  await printed(owner, `rename diary ${id} Estate`);
  expect(await printed(owner, `names diary ${id}`)).toMatch(/record .* Estate\nstream .* will\.txt$/);
  const misdirected = await run(owner, `upload diary ${id} will.txt --identity ${contact.id}`);
  expect(misdirected.stderr).toContain('you have not published this key');
  await printed(owner, `delete ${misdirected.stdout.trim()}`);

  await printed(owner, `revoke ${grant}`);
  const refused = await run(contact, `download ${stream} --out late.txt --json`);
  expect([refused.status, JSON.parse(refused.stderr).error.code]).toEqual([1, 'not_found']);
  expect(existsSync(join(cwd, 'late.txt'))).toBe(false);
}, 120_000);
