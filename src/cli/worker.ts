import cluster from 'node:cluster';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { shareCoresAmong } from '../identity/passwords/hashing-queue.js';
import { stopSignal } from '../kernel/commands/stop-signal.js';
import type { Services } from '../kernel/services.js';
import { requestCountsOf, type Sample } from '../web/request-counts.js';
import { describeFailure } from './failure.js';
import { keepHeapSmall } from './heap.js';
import { avoidPromiseTracking } from './promise-tracking.js';
import type { Assignment, ToPrimary, ToWorker } from './workers/fork.js';

/** A message to a primary that has exited is dropped: this worker is stopping by then. */
const sendToPrimary = (message: ToPrimary): Promise<unknown> => new Promise((sent) => process.send?.(message, sent));

/** A scrape reaches one worker, which asks the primary for the metrics of all workers. */
function shareMetrics(services: Services): void {
  const scrapes = new Map<string, (samples: Sample[]) => void>();
  requestCountsOf(services).gather = () =>
    new Promise((resolve) => {
      const id = randomUUID();
      scrapes.set(id, resolve);
      void sendToPrimary({ kind: 'gather', id });
    });
  process.on('message', async (message: ToWorker) => {
    if (message.kind === 'samples') {
      scrapes.get(message.id)?.(message.samples);
      scrapes.delete(message.id);
    } else if (message.kind === 'sample') {
      const { metricsOfProcess } = await import('../upkeep/metrics/web/exposition.js');
      await sendToPrimary({ kind: 'sampled', id: message.id, metrics: await metricsOfProcess(services) });
    }
  });
}

async function work(): Promise<void> {
  keepHeapSmall();
  avoidPromiseTracking();
  const { joinWardkeep } = await import('../server.js');
  const { serveWithWelcome } = await import('./welcome.js');
  const stopped = Promise.race([stopSignal(), once(process, 'disconnect')]);
  void sendToPrimary({ kind: 'loaded' });
  const [{ config, isFirst }] = (await once(process, 'message')) as [Assignment];
  // Without this, Node ends a worker the moment that its primary dies, in the middle of its requests.
  if (cluster.worker) cluster.worker.exitedAfterDisconnect = true;
  shareCoresAmong(config.workers);
  const first = isFirst ? await serveWithWelcome(config) : undefined;
  const { services, close } = first ?? (await joinWardkeep(config));
  shareMetrics(services);
  await sendToPrimary({ kind: 'ready', started: first && { ports: first.ports, welcome: first.welcome } });
  await stopped;
  await close();
}

// The process that reads the log may have exited with the primary.
process.stderr.on('error', () => {});
try {
  await work();
} catch (error) {
  await sendToPrimary({ kind: 'failed', message: describeFailure(error, 'wardkeep serve').message });
  process.exitCode = 1;
}
if (process.connected) process.disconnect?.();
