import type { Job } from '../platform/jobs.js';
import { summariseRefusals } from './audit-log/refusals.js';
import { clockComparisonJob } from './clocks.js';
import { pollJob } from './due-work.js';
import { forgetChangedNames } from './names/sorted-names.js';
import { hasMail, mailChannel } from './outbox/mail.js';
import { deliveryJob } from './outbox/outbox.js';
import type { Services } from './services.js';

export const jobs = (services: Services): Job[] => [
  pollJob(services),
  { name: 'summarise refusals', everySeconds: 10, run: () => summariseRefusals(services) },
  {
    name: 'purge expired rows',
    everySeconds: 60,
    run: () => services.database.call('purge_expired', services.clock()),
  },
  { name: 'forget changed names', everySeconds: 60, run: () => forgetChangedNames(services) },
  { name: 'end stalled connections', everySeconds: 10, run: () => services.database.endStalledConnections() },
  clockComparisonJob(services),
  ...(hasMail(services) ? [deliveryJob(services, mailChannel(services))] : []),
];
