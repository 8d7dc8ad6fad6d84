import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { blocksOf } from '../docs/markdown.js';
import { envOf, runCli, scratchFolders, startCli } from '../support/cli.js';
import { createClient, outcome } from '../support/client.js';
import { envForClock } from '../support/database-clock.js';
import { submit } from '../support/forms.js';
import { inProject } from '../support/pack-cli.js';
import { addPerson, signedInAdmin } from '../support/people.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

const copy = scratchFolders()();
const wardkeep = await wardkeepForFile();

const blocks = blocksOf('docs/contributing/adding-an-operation.md').map(({ text }) => {
  const [, path = '', list, code = ''] = /^\/\/ (\S+?)(?:, in (\w+))?\n(.*)$/s.exec(text) ?? [];
  return { path, list, code };
});

/** Does what the guide's reader does: imports go to the top, and the rest into the named list or at the end. */
function apply({ path, list, code }: (typeof blocks)[number]): void {
  const file = join(copy, path);
  const imports = /^import .*\n/gm;
  const old = (code.match(imports)?.join('') ?? '') + (existsSync(file) ? readFileSync(file, 'utf8') : '');
  const body = code.replace(imports, '');
  const opening = new RegExp(`^export const ${list}\\b.*?= (\\[|defineMessages\\(.*\\{)`, 'm');
  writeFileSync(file, list ? old.replace(opening, (start) => `${start}\n${body}\n`) : `${old}\n${body}\n`);
}

test('the contributor’s guide adds a route, a page, a command and an audit sentence in one folder', async () => {
  expect(new Set(blocks.map(({ path }) => path.replace(/[^/]+$/, '')))).toEqual(new Set(['src/access/groups/']));
  for (const name of ['src', 'scripts', 'assets', 'locales', 'package.json', 'package-lock.json', 'tsconfig.json']) {
    cpSync(inProject(name), join(copy, name), { recursive: true });
  }
  symlinkSync(inProject('node_modules'), join(copy, 'node_modules'));
  for (const block of blocks) apply(block);
  execFileSync(process.execPath, ['scripts/prepare.mjs'], { cwd: copy });

  // The changed program runs as a replica, so the session from the unchanged one passes there.
  const admin = await signedInAdmin(wardkeep);
  const group = `/v1/groups/${(await admin.post('/v1/groups', { name: 'Night shift' })).body.id}`;
  const { id: member } = await addPerson(wardkeep);
  const addMember = async () => expect(outcome(await admin.put(`${group}/members/${member}`, {}))).toBe('204');
  const changed = {
    program: join(copy, 'dist/cli/main.js'),
    env: { ...envOf(wardkeep), ...envForClock(wardkeep.shared.databaseUrl), WARDKEEP_ADMIN_URL: admin.site.origin },
  };
  const server = startCli('serve --json --port 0 --admin-port 0', changed);
  onTestFinished(async () => void (await server.stop()));
  const { ports } = JSON.parse(await server.printed(/.*\n/));
  const replica = createClient({ ...admin.site, port: ports.admin });
  for (const [name, cookie] of admin.cookies) replica.cookies.set(name, cookie);

  await addMember();
  expect((await replica.delete(`${group}/members`)).body).toEqual({ removed: 1 });
  expect((await replica.delete(`${group}/members`)).body.detail).toBe('The group Night shift has no members.');

  await addMember();
  const path = `${group.replace('/v1', '')}/clear`;
  const page = await replica.get(path);
  expect(page.text).toContain('Remove 1 member<');
  expect(outcome(await submit(replica, page, path))).toBe('303');

  await addMember();
  expect((await runCli(['group', 'clear', 'Night shift'], changed)).stdout).toBe('Members removed: 1\n');

  await expect
    .poll(async () => (await replica.get('/v1/audit/entries?action=group.clear')).body.items)
    .toMatchObject(Array(3).fill({ sentence: expect.stringMatching(/ removed all members from group \w+\.$/) }));
});
