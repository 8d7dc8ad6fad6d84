// Makes the small backup that every later release must open. Run it after `npm run build`, when a release is cut.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readAuditKey } from '../dist/access/audit-log.js';
import { tenantIdOf } from '../dist/access/tenants.js';
import { createBackup } from '../dist/backup/create.js';
import { parseConfig } from '../dist/config/load.js';
import { operatorContext } from '../dist/context/context.js';
import { createToken } from '../dist/identity/tokens/machine-tokens.js';
import { addUser } from '../dist/identity/users/add.js';
import { serveWardkeep } from '../dist/wardkeep.js';
import { fail, root } from './run.mjs';

const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const directory = process.argv[2] ?? join(root, 'test/backup/releases', version);
if (existsSync(join(directory, 'data.wkb')))
  fail(`${directory} holds a backup. A release's fixture is never replaced.`);

const settings = {
  masterKey: randomBytes(32).toString('base64'),
  roles: { clerk: { tenant: ['customers:*'] } },
  collections: { customers: { subject: 'email', fields: { email: { type: 'email', lookup: true } } } },
};
const person = { email: 'fixture@example.test', password: randomBytes(16).toString('hex') };
const content = 'A file that every release must give back.';
const dataDir = mkdtempSync(join(tmpdir(), 'wardkeep-fixture-'));
const { services, ports, close } = await serveWardkeep(
  parseConfig({ ...settings, dataDir, port: 0, adminPort: 0, logLevel: 'error', files: { reserveBytes: 0 } }),
);
try {
  const operator = operatorContext(services, await tenantIdOf(services, 'default'));
  await addUser(operator, person);
  const { token } = await createToken(operator, { name: 'Fixture', role: 'clerk' });
  const post = async (path, headers, body) => {
    const url = `http://127.0.0.1:${ports.public}/wardkeep/v1/records/customers${path}`;
    const response = await fetch(url, {
      method: 'POST',
      body,
      headers: { authorization: `Bearer ${token}`, ...headers },
    });
    if (!response.ok) throw new Error(await response.text());
    return (await response.json()).id;
  };
  const recordId = await post(
    '',
    { 'content-type': 'application/json' },
    JSON.stringify({ fields: { email: person.email } }),
  );
  const fileId = await post(`/${recordId}/files`, { 'x-file-name': 'letter.txt' }, content);
  const { key: verifierKey } = await readAuditKey(operator, {});
  await createBackup(operator, { directory });
  const expected = { settings, person, recordId, fileId, content, verifierKey };
  writeFileSync(join(directory, 'expected.json'), `${JSON.stringify(expected, null, 2)}\n`);
} finally {
  await close();
  rmSync(dataDir, { recursive: true, force: true });
}
