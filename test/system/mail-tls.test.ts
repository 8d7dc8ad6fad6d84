import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { envOf, runCli, scratchFolders } from '../support/cli.js';
import { startMailServer } from '../support/mail-server.js';
import { wardkeepForFile } from '../support/shared-wardkeep.js';

// It reaches our own server on loopback, but does not get the leniency that Wardkeep shows to a local relay.
const host = '0.0.0.0';
const folder = scratchFolders()();
const [keyFile, certFile] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
const request = `req -x509 -newkey ed25519 -nodes -subj /CN=mail -addext subjectAltName=IP:${host}`;
execFileSync('openssl', [...request.split(' '), '-keyout', keyFile, '-out', certFile], { stdio: 'pipe' });
const tls = {
  key: readFileSync(keyFile),
  cert: readFileSync(certFile),
  disabledCommands: [],
  allowInsecureAuth: false,
};
const wardkeep = await wardkeepForFile();
const to = 'ann@example.test';

test.for([
  ['smtp', 'a certificate', tls, { NODE_EXTRA_CA_CERTS: certFile }, /certificate/],
  ['smtps', 'a certificate', { ...tls, secure: true }, { NODE_EXTRA_CA_CERTS: certFile }, /certificate/],
  ['smtp', 'no STARTTLS', {}, { WARDKEEP_MAIL_ALLOW_PLAINTEXT: 'true' }, /STARTTLS/],
] as const)('%s to a server with %s sends only once that is accepted', async ([scheme, , options, consent, fault]) => {
  const mail = await startMailServer(options);
  onTestFinished(mail.close);
  const env = {
    ...envOf(wardkeep),
    WARDKEEP_MAIL_URL: mail.settings.url.replace('smtp', scheme).replace('127.0.0.1', host),
    WARDKEEP_MAIL_FROM: mail.settings.from,
  };
  const [refused, sent] = await Promise.all(
    [env, { ...env, ...consent }].map((env) => runCli(`mail test ${to}`, { env })),
  );
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(fault) });
  expect(sent).toMatchObject({ status: 0 });
  expect(mail.sentTo(to)).toHaveLength(1);
});
