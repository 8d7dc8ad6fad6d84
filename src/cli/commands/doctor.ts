import type { CommandSpec } from '../command.js';
import { checkInstallation } from '../doctor/installation.js';
import { checkMail } from '../doctor/mail.js';
import { checkAdminListener, checkProxy, checkUpstream } from '../doctor/network.js';
import { checkVaultOrigin } from '../doctor/vault.js';
import { configOf } from '../operator.js';
import { aligned } from '../output.js';

export const doctor: CommandSpec = {
  name: 'doctor',
  summary: 'Check the database, isolation, keys, clock, file store, proxy settings, upstream and mail server.',
  async run(input) {
    const config = configOf(input);
    const findings = {
      ...(await checkInstallation(config)),
      proxy: checkProxy(config),
      admin: checkAdminListener(config),
      upstream: await checkUpstream(config),
      origin: checkVaultOrigin(config),
      mail: await checkMail(config),
    };
    const checks = Object.entries(findings).map(([name, finding]) => ({ name, ...finding }));
    const ok = checks.every(({ status }) => status !== 'failed');
    const rows = checks.map(({ name, status, detail }) => [status === 'failed' ? 'FAILED' : status, name, detail]);
    return { data: { ok, checks }, text: aligned(rows), failed: !ok };
  },
};
