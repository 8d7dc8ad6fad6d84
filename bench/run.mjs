// Compares Wardkeep with its peers and baselines. docs/operations/performance.md has the method.
import { constants, loadavg } from 'node:os';
import { compare } from './harness/compare.mjs';
import { writeDocs } from './harness/docs.mjs';
import { readOptions } from './harness/options.mjs';
import { installPackages, requirePrograms } from './harness/peers.mjs';
import { describeRun, printRow } from './harness/report.mjs';
import { createStage } from './harness/stage.mjs';
import { audit } from './rows/audit.mjs';
import { churn } from './rows/churn.mjs';
import { footprint } from './rows/footprint.mjs';
import { growth } from './rows/growth.mjs';
import { proxy } from './rows/proxy.mjs';
import { record } from './rows/record.mjs';
import { search } from './rows/search.mjs';
import { session } from './rows/session.mjs';
import { signIn } from './rows/sign-in.mjs';
import { token } from './rows/token.mjs';
import { verify } from './rows/verify.mjs';

const rows = { session, churn, token, proxy, record, search, 'sign-in': signIn, audit, verify, footprint, growth };

const options = readOptions(Object.keys(rows));
requirePrograms(['wrk', ...options.rows.flatMap((name) => rows[name].programs ?? [])]);
installPackages();
const loadBefore = loadavg()[0];
const stage = createStage(options);
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => stage.close().finally(() => process.exit(128 + constants.signals[signal])));
}

try {
  const results = [];
  for (const name of options.rows) {
    console.log(`\n${rows[name].title}`);
    try {
      const result = await compare(rows[name], stage);
      printRow(result);
      if (result.figures.some(({ wrong }) => wrong > 0)) throw new Error('Some answers were wrong.');
      results.push(result);
    } catch (error) {
      console.error(`  The row "${name}" failed:`, error);
      process.exitCode = 1;
    }
  }
  const run = await describeRun(stage, loadBefore);
  console.log(`\n${run}`);
  if (options.writeDocs && results.length === options.rows.length) writeDocs(results, run);
} finally {
  await stage.close();
}
