import { expect, onTestFinished, test, vi } from 'vitest';
import { audit } from '../../src/kernel/audit-log/append.js';
import { transact } from '../../src/kernel/context.js';
import { loadJobs } from '../../src/kernel/feature.js';
import { queueMail } from '../../src/kernel/outbox/mail.js';
import { scratchFolders } from '../support/cli.js';
import { createAlertRule, openWardkeep, sealAllLogs, startJobs, verbatim } from '../support/internals.js';
import { mailServerForFile, patiently } from '../support/mail-server.js';
import { startWardkeep } from '../support/wardkeep.js';

const mailServer = await mailServerForFile();
const newFolder = scratchFolders();
const server = await startWardkeep({
  mail: mailServer.settings,
  files: { directory: newFolder() },
  checkpoints: { directory: newFolder() },
});
const operator = await server.operator();
await server.close();

/** A replica whose jobs are not started, so that a test decides when it polls. */
async function openReplica() {
  const { services, close } = await openWardkeep({ ...server.services.config, logLevel: 'silent' });
  onTestFinished(close);
  const all = await loadJobs(services);
  const jobs = all.filter(({ startsOn, onlyIf }) => startsOn ?? onlyIf);
  return {
    services,
    context: { ...operator, services },
    jobs,
    poll: () => all.find(({ name }) => name === 'find due work')?.run(new AbortController().signal),
    takeWoken: () => jobs.filter(({ startsOn, onlyIf }) => (startsOn ?? onlyIf)?.take()).map(({ name }) => name),
    unconditional: all.filter((job) => !jobs.includes(job)),
  };
}

const event = { action: 'app.event', resource: { type: 'thing', id: null } } as const;
const letter = { to: 'reader@example.test', topic: 'test', subject: verbatim('Hi'), paragraphs: [verbatim('Psst')] };

test('an idle replica polls with one call, which wakes no job until another replica commits work', async () => {
  const [idle, other] = [await openReplica(), await openReplica()];
  await idle.poll();
  for (const job of idle.jobs) await job.run(new AbortController().signal);
  await sealAllLogs(idle.services);
  idle.takeWoken();
  const call = vi.spyOn(idle.services.database, 'call');
  await idle.poll();
  expect(call).toHaveBeenCalledTimes(1);
  expect(idle.takeWoken()).toEqual([]);
  expect(idle.unconditional.filter(({ everySeconds }) => everySeconds < 10)).toMatchObject([{ everySeconds: 1 }]);

  await transact(other.context, async (tx) => {
    await audit(tx, event);
    await queueMail(tx, { ...letter, to: 'other@example.test' });
  });
  expect(idle.takeWoken()).toEqual([]);
  await idle.poll();
  expect(idle.takeWoken().sort()).toEqual(['deliver mail', 'seal audit entries']);
});

test('a replica seals, mails and alerts for its own commits without a poll', async () => {
  const { services, context, jobs } = await openReplica();
  const destination = { type: 'mail', to: 'oncall@example.test' } as const;
  await createAlertRule(context, { name: 'On call', destination, events: { actions: ['app.event'] } });
  onTestFinished(startJobs(jobs, services.log));
  // The first round could be served by each job's first run.
  for (const round of [1, 2]) {
    await transact(context, async (tx) => {
      await audit(tx, event);
      await queueMail(tx, letter);
    });
    const counts = () => [letter.to, destination.to].map((to) => mailServer.sentTo(to).length);
    await vi.waitFor(() => expect(counts()).toEqual([round, round]), patiently);
  }
});
