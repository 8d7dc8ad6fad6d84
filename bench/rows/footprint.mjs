import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { median, under } from '../harness/compare.mjs';
import { checking } from '../harness/load.mjs';
import { gateChecks, serve, signedIn } from '../harness/wardkeep.mjs';

const peakMegabytes = (pid) => (/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] * 1024) / 1e6;

export const footprint = {
  title: 'Memory and restart',
  async verdicts(_, stage) {
    const checks = gateChecks(await stage.get(signedIn));
    let server = await stage.get(serve);
    const peakOfRun = peakMegabytes(server.pid);
    const starts = [];
    for (let round = 0; round < stage.rounds; round++) {
      await server.stop();
      const startedAt = performance.now();
      server = await serve(stage);
      assert.equal((await fetch(`${server.url}/wardkeep/readyz`)).status, 200);
      starts.push(performance.now() - startedAt);
    }
    await (await checking(stage, server, checks)).run(stage.seconds);
    return [
      under(200, 'MB', 'Peak memory under gate checks', peakMegabytes(server.pid)),
      under(200, 'MB', 'Peak memory over the rows above', peakOfRun),
      under(2000, 'ms', 'Ready, with the database running', median(starts)),
    ];
  },
};
