import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readAuditKey, verifyAuditLog } from '../../src/access/audit-log.js';
import { restoreBackup } from '../../src/backup/restore.js';
import { parseConfig } from '../../src/config/load.js';
import { runCli, scratchFolders } from '../support/cli.js';
import { createDatabase } from '../support/database.js';
import { signedIn, withToken } from '../support/people.js';
import { startWardkeep } from '../support/wardkeep.js';
import { customers, idsFound } from '../vault/customers.js';

const folder = scratchFolders();
const releases = 'test/backup/releases';

async function expectToOpen(directory: string): Promise<void> {
  const expected = JSON.parse(readFileSync(join(directory, 'expected.json'), 'utf8'));
  const { settings, person, recordId, fileId } = expected;
  const target = { ...settings, databaseUrl: await createDatabase(), files: { directory: folder(), reserveBytes: 0 } };
  await restoreBackup(parseConfig(target), { directory });
  const wardkeep = await startWardkeep(target);
  onTestFinished(wardkeep.close);
  await signedIn(wardkeep, person);
  const clerk = await withToken(wardkeep, { role: 'clerk' });
  expect(await idsFound(clerk, { email: person.email })).toEqual([recordId]);
  expect((await clerk.get(`${customers}/${recordId}/files/${fileId}`)).text).toBe(expected.content);
  for (const log of ['_system', 'default']) await verifyAuditLog(await wardkeep.operator(log), {});
  expect((await readAuditKey(await wardkeep.operator(), {})).key.slice(-44)).toBe(expected.verifierKey.slice(-44));
}

test('the backup that this version would leave as its fixture opens and verifies, as does each release’s', async () => {
  const own = folder();
  expect(await runCli([own], { script: 'scripts/make-backup-fixture.mjs' })).toMatchObject({ status: 0 });
  const released = existsSync(releases) ? readdirSync(releases).map((version) => join(releases, version)) : [];
  for (const directory of [own, ...released]) await expectToOpen(directory);
}, 120_000);
